"""What a column's name says about it, in the main languages. Names are folded first."""

import re

from weathergen.records._cells import fold

_RAIN = (
    r"pr|p|rr\d*|r24|rain\w*|(?:daily|total)(?:rain|precip)\w*|pr[ae]?cp|prec|precip\w*|pcp|ppt|tp|"
    r"pluies?|pluvio\w*|lluvias?|chuvas?|pioggia|\w*niederschlag\w*|regen\w*|neerslag\w*|nederbord\w*|"
    r"nedbør\w*|opady?|srazky|осадки|降水量?|降雨量?|雨量|강수량"
)
_ABOUT_A_VALUE = (
    r"flags?|q|qc|qual\w*|status|attributes?|codes?|durations?|duree|hours|days|period|type|form|"
    r"source|prob\w*|chance|cover|indicat\w+|cum\w*|accum\w*|ytd|mtd|normal|anomaly|error"
)
_ROLES = {
    "date": r"(?:\w+ )?(?:date|datum|fecha|data|dates|datetime|timestamp|zeitstempel)(?: .*)?|time|"
    r"time .*|[ay]{4} ?mm ?(?:dd|jj|tt)\w*|ymd|dt|дата|日期|日付|年月日|날짜",
    "year": r"(?:年 )?(?:year|yr|yy|yyyy|annee|an|anos?|anno|jahr|jaar|aaaa|ar|rok|год|年)",
    "month": r"(?:月 )?(?:month|mon|mo|mois|mes|meses|mese|monat|maand|месяц|月)",
    "day": r"(?:日 )?(?:day|dd|dy|da|jour|jj|dia|giorno|tag|dag|день|日)",
    "day_of_year": r"doy|jday|yday|julian(?: day)?|day of (?:the )?year",
    "hour": r"(?:hour|hh|hr|heure|hora|ora|stunde|uur|uhrzeit|zeit)(?: utc| lst)?",
    "minute": r"minutes?|mi|minuto",
    "id": r"(?:station|stations|site|gauge|gage|stn|estacion|estacao|climate|num) ?"
    r"(?:id|identifier|code|codigo|number|no|nr|poste)|id|stn|sta ?id|.* station number",
    "name": r"(?:station|stations|site|gauge) ?name|name|nom|nom usuel|nombre|nome|station|site|"
    r"gauge|gage|location|postos?|poste|estacion|estacao|stazione|staname",
    "lat": r"lat|latitud(?:e|ine)?(?: y| deg\w*| n)?|(?:geogr )?breite",
    "lon": r"lon|long|lng|longitud(?:e|ine)?(?: x| deg\w*| e)?|(?:geogr )?lae?nge",
    "elevation": r"(?:elev|elevation|alt|alti|altitude?|hght|stationsho(?:e)?he|hohe)(?: m)?",
    "units": r"units?|unite|unidad|einheit",
}
_TEMPERATURE = r"(?:t|tas|temp\w*|air temp\w*)"
_COMPANIONS = {
    "tasmin": rf"{_TEMPERATURE} ?min(?:imum|ima|imale)?|min(?:imum)? ?{_TEMPERATURE}|tn",
    "tasmax": rf"{_TEMPERATURE} ?max(?:imum|ima|imale)?|max(?:imum)? ?{_TEMPERATURE}|tx",
    "tas": rf"{_TEMPERATURE}(?: ?(?:mean|avg|moy\w*|med\w*))?|(?:mean|avg) ?{_TEMPERATURE}|tg|tm|t2m",
    "pet": r"pet|etp|et0|eto|etref|pot\w* evap\w*|evspsblpot",
    "rsds": r"rsds|srad|radn|(?:solar |global )?radiation|solar|irrad\w*",
    "sfcWind": r"sfcwind|wind(?: ?speed)?|vent|viento|vento|u2",
    "hurs": r"hurs|rh|rhum|(?:rel\w* )?humid\w*",
}
_UNIT_WORDS = (
    r"(?: (?:in|deg\w*|c|f|k|celsius|mm|d|day|[01]|w|m|m2|2|mj|kj|j|cm2|s|km|h|kmh|mph|knots|pct))*"
)
_OTHER = (
    r"snow\w*|snwd|neige|nieve|schnee\w*|flow|discharge|runoff|debit|caudal|vazao|abfluss|level|"
    r"stage|evap\w*|sun\w*|press\w*|dew\w*|cloud\w*|gust|hursm\w+|temp\w*|wind\w*|index|row|unnamed|"
    r"total|sum|mean|average|week\w*|notes?|comments?|remarks?"
)


def role_of(name: str) -> str | None:
    folded = fold(name)
    role = next((role for role, words in _ROLES.items() if re.fullmatch(words, folded)), None)
    return None if role == "date" and (_has(_ABOUT_A_VALUE, folded) or is_rain(name)) else role


def companion_of(name: str) -> str | None:
    folded = fold(name)
    return next(
        (v for v, w in _COMPANIONS.items() if re.fullmatch(f"(?:{w}){_UNIT_WORDS}", folded)), None
    )


def is_rain(name: str) -> bool:
    folded = fold(name)
    if re.search(r"\bp\b", folded) and not re.fullmatch(f"p(?: obs)?{_UNIT_WORDS}", folded):
        folded = re.sub(r"\bp\b", "", folded)  # alone it is rain; among other words, an initial
    return _has(_RAIN, folded) and not _has(_ABOUT_A_VALUE, folded)


def is_something_else(name: str) -> bool:
    """Tell a name that is neither rain nor a station's."""
    folded = fold(name)
    other = re.fullmatch(f"(?:{_OTHER})(?: depth| speed| max| min| m3)?{_UNIT_WORDS}", folded)
    return bool(other or role_of(name) or companion_of(name) or _has(_ABOUT_A_VALUE, folded))


def _has(words: str, folded: str) -> bool:
    return bool(re.search(rf"\b(?:{words})\b", folded))
