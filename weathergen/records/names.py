"""What a column's name says about it, in the main languages. Names are folded first."""

import re
import unicodedata
from functools import lru_cache

from weathergen.core.variables import COMPANIONS, VARIABLES

_WORD = re.compile(r"[^\W_]+")
_RAIN = (
    r"pr|p|rrr?\d*|r24|rain(?:fall\w*|mm|in|sum|total|amount|\d+)?|(?:daily|total)(?:rain|precip)\w*|"
    r"pr[ae]?cp\w*|prec|prectot\w*|precip\w*|pcp|ppt|tp|pluies?|pluvio\w*|lluvias?|chuvas?|"
    r"pioggia|\w*niederschlag\w*|regen(?:menge|val|hohe|summe)?|neerslag\w*|nederbord\w*|"
    r"nedbør\w*|opady?|srazky|sademaara|csapadek\w*|yagıs|hujan|"
    r"осадк\w+|\w*(?:降水|降雨|雨量|강수|강우)\w*"
)
_RUNNING = r"cum\w*|ac?cum\w*|ytd|mtd"
_ABOUT_A_VALUE = (
    r"flags?|q|qc|qual\w*|status|attributes?|codes?|durations?|duree|hours|days|period|type|form|"
    rf"source|prob\w*|chance|cover|indicat\w+|{_RUNNING}|normal|climo|anomaly|error|"
    # Chinese, Japanese and Korean write no spaces: the largest, its time, its quality and the like.
    r"\w*(?:最大|最多|時分|時數|时数|日数|品質|均質|現象|概率|质量|최대|최다|시각|계속|플래그)\w*"
)
_ROLES = {
    "date": r"(?:(?:period|interval|hour|step) )?end(?:ing)?"
    r"(?: ?(?:date)?time)?(?: of \w+)?(?: utc)?|"
    r"(?:\w+ )?(?:date|datum|fecha|dates|datetime|timestamp|zeitstempel)(?: .*)?|"
    r"data(?: (?:h?ora|d[aeo]|medicao|yyyy)\b.*)?|(?:valid |system |unix ?)?time(?: .*)?|epoch|"
    r"[ay]{4} ?mm ?(?:dd|jj|tt)\w*|(?:yy|yyyy|year) ?(?:ddd|doy|jday)|ymd|dt(?: medicao)?|"
    r"representativt dygn|дата|日期|日付|年月日時?|日時|时间|날짜|일시|valid",
    "year": r"(?:年 )?(?:year|yr|yy|yyyy|annee|an|anos?|anno|jahr|jaar|aaaa|ar|rok|год|年)",
    "month": r"(?:月 )?(?:month|mnth|mon|mo|mois|mes|meses|mese|monat|maand|месяц|月)",
    "day": r"(?:日 )?(?:day|dd|dy|da|jour|jj|dia|giorno|tag|dag|день|日)",
    "day_of_year": r"doy|jday|yday|julian(?: day)?|day of (?:the )?year",
    "hour": r"(?:hour|hh|hr|heure|hora|ora|stunde|uur|uhrzeit|zeit|tid)"
    r"(?: utc| gmt| [a-z]{1,2}[sde]t| local| medicao)?",  # on whichever zone's clock
    "minute": r"minutes?(?: of (?:the )?day)?|mi|minuto",
    "id": r"(?:station|stations|site|gauge|gage|stn|estacion|estacao|climate|location|num) ?"
    r"(?:id|identifier|code|codigo|number|no|nr|poste|abbr\w*|key)|id|stn|(?:sta|loc) ?id|"
    r".* station number|(?:codigo|cod|cd|id) ?(?:estacao|estacion|stazione|station|wmo)|"
    r"(?:stations|klimat)nummer|区?站号|지점",
    "name": r"(?:station|stations|site|gauge) ?name|name|nom|nom usuel|nombre|nome|station|site|"
    r"gauge|gage|location|postos?|poste|estacion|estacao|stazione|staname|stationsnamn|站名|지점명",
    "lat": r"(?:lat|latitud(?:e|ine)?)(?: y| de[gc]\w*| n| north)?|(?:geogr )?breite",
    "lon": r"(?:lon|long|lng|longitud(?:e|ine)?)(?: x| de[gc]\w*| e| east)?|(?:geogr )?lae?nge",
    "elevation": r"(?:elev|elevation|alti?|altitude?|hght|hgth|height|stationshoe?he|hohe)(?: m)?|"
    r"station height|hojd meter over havet",
    "realization": r"reali[sz]ation",
    "units": r"units?|unite|unidad|einheit",
}
# Words that say how high or how often, which leave the variable what it is.
_FILLER = re.compile(
    r"(?<!\S)(?:air|2m|10m|surface|daily|hourly|sum|diari[ao]|horari[ao]|d[aeo]|ar|na hora ant|aut|"
    r"bulbo seco|compensada|or hours)(?!\S)"
)
_UNIT_WORDS = (
    r"(?: (?:in|inch(?:es)?|deg\w*|o?[cf]|k|celsius|fahrenheit|kelvin|mm|d|day|[012]|k?wh?|m|m2|"
    r"[mk]?j|cm2?|sq|s|sec|km|hr?|kmh|kph|mph?|knots?|kn|kts?|pct|percent|fraction|langleys?|ly))*"
)
# Only whole words match, since Windsor, Sunbury and Snowdon are stations.
_OTHER = (
    r"snow(?:fall|depth)?|swe(?: kg)?|snwd|"
    r"(?:new|fresh) ?snow|\w*(?:雪|적설|снег|снеж)\w*|neige|nieve|(?:neu)?schnee(?:hohe)?|"
    r"(?:stream)?flow|discharge|runoff|debit|"
    r"caudal|vazao|cota|abfluss|level|stage|evap\w*|press(?:ure|ion)?|"
    r"dew(?: ?point)?|d2m|clouds?|gust|wind ?dir\w*|(?:system )?index|row|unnamed|"
    r"week(?:day)?|notes?|comments?|remarks?|parameter set"
)
_BEFORE_A_UNIT = re.compile(
    r"(temp(?:erature)?(?=[cfk]\b)|(?:rain(?:fall)?|precip(?:itation)?)(?=(?:mm|in|inches)\b))",
    re.IGNORECASE,
)
# What a wrong encoding leaves of ° and ².
_GARBLED_DEGREE = re.compile(r"(?:[ÂÃ‚]+[°º]|ï¿½|[\ufffd?ø¡])(?= ?[CFK]\b)")
_GARBLED_SQUARE = re.compile(r"(?<=m)(?:[ÂÃ‚]+²|ï¿½|[\ufffd?ý])")
_IN_OTHER_SCRIPTS = {
    "日?最高[気气氣][温溫]|최고기온|максимальная температура(?: воздуха)?": "tmax",
    "日?最低[気气氣][温溫]|최저기온|минимальная температура(?: воздуха)?": "tmin",
    "(?:平均)?[気气氣][温溫]|(?:평균)?기온|(?:средняя )?температура(?: воздуха)?": "tmean",
}
_VAGUE = r"total|sum|mean|average"
# The column of the days that a total covers; and that of such totals, if not the rain's own.
PERIOD = r"period over which .*|(?:number of )?days (?:of )?accum\w*|accum\w* (?:number of )?days.*"
MULTI_DAY_TOTAL = "multi day total"


def fold(text: str) -> str:
    """Return lower-case words without accents: 'Précip. (mm)' gives 'precip mm'."""
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text)
        bare = "".join(c for c in decomposed if not unicodedata.combining(c))
        text = unicodedata.normalize("NFC", bare)  # which puts Korean's syllables together again
    return " ".join(_WORD.findall(text.casefold()))


def spaced(name: str) -> str:
    """Separate the words that capitals join: 'MaxTemperatureF' gives 'Max Temperature F'."""
    return _BEFORE_A_UNIT.sub(r"\1 ", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))


def ungarbled(name: str) -> str:
    return _GARBLED_SQUARE.sub("²", _GARBLED_DEGREE.sub("°", name))


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    folded = fold(name)
    role = next((role for role, words in _ROLES.items() if re.fullmatch(words, folded)), None)
    only_mentions_date = role == "date" and (_has(_ABOUT_A_VALUE, folded) or is_rain(name))
    return None if only_mentions_date else role


@lru_cache(maxsize=4096)
def companion_of(name: str) -> str | None:
    name = ungarbled(name)
    for words, english in _IN_OTHER_SCRIPTS.items():
        name = re.sub(words, f"{english} ", name, flags=re.IGNORECASE)
    plain = " ".join(_FILLER.sub("", fold(spaced(name))).split())
    for variable in reversed(COMPANIONS):  # the extremes before the mean, which fits more names
        words = VARIABLES[variable].column
        if any(re.fullmatch(f"(?:{words}){_UNIT_WORDS}", text) for text in (fold(name), plain)):
            return variable
    return None


def is_standard(name: str) -> bool:
    """Recognise a companion under weathergen's own name, as --variable and providers leave it."""
    return name.partition(" (")[0] in COMPANIONS


def unit_like(name: str) -> str | None:
    """Return what a name's last brackets hold, unless it only says how high or how often."""
    held = re.findall(r"[(\[]([^()\[\]]*)[)\]]", name)
    return next((text for text in held[::-1] if _FILLER.sub("", fold(text)).strip()), None)


def is_flag(name: str) -> bool:
    return _has(r"flags?|qc|qual\w*|ind", fold(name))


def is_remark(name: str) -> bool:
    return _has(rf"{_ABOUT_A_VALUE}|notes?|comments?|remarks?|obs\w*", fold(name))


def is_end_of_step(name: str) -> bool:
    """Recognise a column of times that says that they are the ends of their steps."""
    return _has(r"end(?:e|ing|ed)?|until|fin|bis|till?|to", fold(spaced(name)))


def is_bound_of_step(name: str) -> bool:
    return is_end_of_step(name) or _has(r"start\w*|begin\w*|from|fran|fra|von", fold(spaced(name)))


def is_rain(name: str) -> bool:
    folded = fold(name)
    if re.search(r"\bp\b", folded) and not re.fullmatch(f"p(?: obs)?{_UNIT_WORDS}", folded):
        folded = re.sub(r"\bp\b", "", folded)  # alone it is rain; among other words, an initial
    apart = re.sub(r"\bp\b", "", fold(spaced(name)))
    return _has(_RAIN, f"{folded} {apart}") and not _has(_ABOUT_A_VALUE, f"{folded} {apart}")


def is_running_rain(name: str) -> bool:
    """Recognise a name such as 'rain_ytd'."""
    return not is_rain(name) and is_rain(_as_total(name))


def may_be_rain(name: str) -> bool:
    """Recognise a name such as 'total' or 'rain_ytd', which is the rain if no other column is."""
    return bool(re.fullmatch(f"(?:{_VAGUE}){_UNIT_WORDS}", _as_total(name))) or is_running_rain(
        name
    )


def _as_total(name: str) -> str:
    return re.sub(rf"\b(?:{_RUNNING})\b", "total", fold(spaced(name)))


def is_something_else(name: str) -> bool:
    """Recognise the name of another quantity, or of a remark on one."""
    folded = fold(name)
    other = re.fullmatch(
        f"(?:{_OTHER}|{_VAGUE})(?: depth| speed| max| min| m3)?{_UNIT_WORDS}", folded
    )
    return bool(other or companion_of(name) or _has(_ABOUT_A_VALUE, folded))


def _has(words: str, folded: str) -> bool:
    return bool(re.search(rf"\b(?:{words})\b", folded))
