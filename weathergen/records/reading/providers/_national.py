"""The formats of the national weather services, and of ECA&D."""

from dataclasses import replace

from weathergen.records.reading.providers.description import Provider, Source, flagged_as
from weathergen.records.reading.tables.table import UNFOLDED_RAIN

_MET_EIREANN = Provider(
    "Met Éireann",
    {
        "pr": Source("rain", "mm", "ind"),
        "tas": Source("temp", "degC"),
        "tasmin": Source("mintp?", "degC"),
        "tasmax": Source("maxtp?", "degC"),
        "pet": Source("pe", "mm"),
        "rsds": Source("g rad|glorad", "J cm-2"),
        "sfcWind": Source("wdsp", "knots"),
        "hurs": Source("rhum", "%"),
        "sunshine": Source("sun", "h"),
    },
    marks=("date", "ind", "rain"),
    stamps_end=True,
)

NATIONAL = (
    Provider(
        "ECA&D",
        flagged_as(
            "q {}",
            pr=("rr", "0.1 mm"),
            tas=("tg", "0.1 degC"),
            tasmin=("tn", "0.1 degC"),
            tasmax=("tx", "0.1 degC"),
            rsds=("qq", "W m-2"),
            sfcWind=("fg", "0.1 m/s"),
            hurs=("hu", "%"),
            sunshine=("ss", "0.1 h"),
        ),
        marks=("staid|souid", "date", r"q \w\w"),
        about=r"series (?:\(SOUID: *\d+\) )?of (?:station |location )?(?P<name>.+?)"
        r" \((?:STAID|LOCID): *(?P<id>\d+)",
        missing=("-9999",),
        suspect="[19]",
    ),
    Provider(
        "Australian Bureau of Meteorology",
        {
            "pr": Source("rainfall amount millimetres", "mm", "quality"),
            "tasmax": Source("maximum temperature degree c", "degC", "quality"),
            "tasmin": Source("minimum temperature degree c", "degC", "quality"),
            "rsds": Source("daily global solar exposure.*", "MJ m-2"),
        },
        marks=("bureau of meteorology station number",),
        suspect="[SWI]",  # N, not yet checked, is kept
    ),
    Provider(
        "Australian Bureau of Meteorology data service",
        {
            "pr": Source("precipitation in the 24 hours.*", "mm", "quality of precipitation.*"),
            "tasmax": Source("maximum temperature in 24.*", "degC", "quality of maximum temp.*"),
            "tasmin": Source("minimum temperature in 24.*", "degC", "quality of minimum temp.*"),
        },
        marks=("station number", "precipitation in the 24 hours before 9am.*"),
        suspect="[SWI]",
    ),
    Provider(
        "KNMI",
        {
            "pr": Source("rh|rd", "0.1 mm"),
            "tas": Source("tg|t", "0.1 degC"),
            "tasmin": Source("tn", "0.1 degC"),
            "tasmax": Source("tx", "0.1 degC"),
            "pet": Source("ev24", "0.1 mm"),
            "rsds": Source("q", "J cm-2"),
            "sfcWind": Source("fg|fh", "0.1 m/s"),
            "hurs": Source("ug|u", "%"),
            "hursmin": Source("un", "%"),
            "hursmax": Source("ux", "%"),
            "sunshine": Source("sq", "0.1 h"),
        },
        marks=("stn", "yyyymmdd"),
        about=r"(?m)^# *(?P<id>\d{3}):?\s+"
        r"(?:(?P<lon>-?\d+\.\d+)\s+(?P<lat>\d+\.\d+)\s+(?P<elevation>-?[\d.]+)\s+)?(?P<name>.+)",
        dry=("-1",),
        stamps_end=True,
    ),
    Provider(
        "Deutscher Wetterdienst",
        {
            "pr": Source("rs|rsk|r1|rws 10|niederschlagsh(?:oe|o)he", "mm"),
            "tas": Source("tmk|lufttemperatur", "degC"),
            "tasmin": Source("tnk|lufttemperatur minimum", "degC"),
            "tasmax": Source("txk|lufttemperatur maximum", "degC"),
            "rsds": Source("fg strahl", "J cm-2"),
            "sfcWind": Source("fm|windgeschwindigkeit", "m/s"),
            "hurs": Source("upm|rel feuchte", "%"),
            "sunshine": Source("sdk|sonnenscheindauer", "h"),
        },
        marks=("stations id", "mess datum"),
        missing=("-999",),
        stamps_end=True,
    ),
    Provider(
        "Météo-France",
        flagged_as(
            "q{}",
            pr=("rr[16]?", "mm"),
            tas=("tm?", "degC"),
            tasmin=("tn", "degC"),
            tasmax=("tx", "degC"),
            pet=("etpmon", "mm"),
            rsds=("glot?", "J cm-2"),
            sfcWind=("ffm?", "m/s"),
            hurs=("um?", "%"),
            hursmin=("un", "%"),
            hursmax=("ux", "%"),
            sunshine=("inst?", "min"),
        )
        | {"id": Source("(?:num )?poste")},
        marks=(r"aaaammjj\w*|q?rr[16]?",),
        identifiers=r"\d{7,8}",
        suspect="2",
        stamps_end=True,
    ),
    Provider(
        "Environment Canada",
        {
            name: Source(f"(?:{column})(?: c| mm)?", unit, f"(?:{column}) (?:flag|indicateur)")
            for name, column, unit in (
                ("pr", "total precip(?:itation)?|precip tot", "mm"),
                ("tas", "mean temp(?:erature)?|temp moy", "degC"),
                ("tasmin", "min temp(?:erature)?|temp min", "degC"),
                ("tasmax", "max temp(?:erature)?|temp max", "degC"),
            )
        }
        | {
            "id": Source("id climatologique|climate id(?:entifier)?"),
            "name": Source("nom de la station|station name"),
            "lat": Source("latitude y|y"),
            "lon": Source("longitude x|x"),
        },
        marks=("total precip(?:itation)? flag|precip tot indicateur",),
        about=r"(?m)^(?:Station Name|Nom de la Station) (?P<name>.+)\n(?:.*\n)*?"
        r"Latitude (?P<lat>\S+)\nLongitude (?P<lon>\S+)\n(?:Elevation|Altitude) ?(?P<elevation>\S*)"
        r"\n(?:Climate Identifier|\w+ [Cc]limat\w*) (?P<id>\S+)",
        suspect=r"[CLM^]",
        accumulated="[AF]",
    ),
    Provider(
        "ANA Hidroweb",
        {
            "pr": Source(UNFOLDED_RAIN, "mm", "chuvastatus status"),
            "level": Source("nivelconsistencia"),
        },
        marks=("estacaocodigo", "nivelconsistencia", "chuva01"),
        suspect="3",
        accumulated="4",
    ),
    Provider(
        "FUNCEME",
        {"pr": Source(UNFOLDED_RAIN, "mm")},
        marks=("postos", "anos", "meses", "dia1"),
        missing=("888", "999"),
    ),
    Provider(
        "Met Office HadUKP",
        {"pr": Source(f"{UNFOLDED_RAIN}|value", "mm")},
        marks=("|value",),  # the older layout names no column
        title=r"Alexander (?:&|and) Jones|HadUKP",
        about=r"Daily (?P<name>.+?) precipitation",
        missing=("-99.99", "-99.9"),
    ),
    Provider(
        "Hong Kong Observatory",
        {"pr": Source(".*value", "mm", ".*data completeness")},
        marks=(".*data completeness",),
        title="Rainfall|雨量",
        about=r"Rainfall ?\(mm\) (?:at|-) (?:the )?(?P<name>.+)",
        suspect="#",
    ),
    *(
        Provider(
            "SMHI",
            {"pr": Source("nederbordsmangd.*", "mm"), name: Source("lufttemperatur.*", "degC")},
            marks=("kvalitet|quality", "nederbordsmangd.*|lufttemperatur.*"),
            title=title,
            stamps_end=True,
        )
        # Every temperature has the same name, and only its description tells which it is.
        for name, title in (("tasmin", r"\bmin, "), ("tasmax", r"\bmax, "), ("tas", ""))
    ),
    Provider(
        "INMET data service",
        {
            "pr": Source("chuva", "mm"),
            "tas": Source("tem ins|temp med", "degC"),
            "tasmin": Source("temp? min", "degC"),
            "tasmax": Source("temp? max", "degC"),
            "rsds": Source("rad glo", "kJ m-2"),
            "sfcWind": Source("ven vel|vel vento med", "m/s"),
            "hurs": Source("umd ins|umid med", "%"),
            "hursmin": Source("umi?d min", "%"),
            "hursmax": Source("umi?d max", "%"),
            "name": Source("dc nome"),
            "lat": Source("vl latitude"),
            "lon": Source("vl longitude"),
        },
        marks=("dt medicao", "cd estacao", "chuva"),
        stamps_end=True,
    ),
    Provider(
        "INMET station table",
        {
            "pr": Source("chuva mm", "mm"),
            "tas": Source("temp ins c", "degC"),
            "tasmin": Source("temp min c", "degC"),
            "tasmax": Source("temp max c", "degC"),
            "rsds": Source("radiacao kj m.*", "kJ m-2"),
            "sfcWind": Source("vel vento m s", "m/s"),
            "hurs": Source("umi ins", "%"),
            "hursmin": Source("umi min", "%"),
            "hursmax": Source("umi max", "%"),
        },
        marks=("hora utc", "temp ins c", "chuva mm"),
        stamps_end=True,
    ),
    Provider("INMET", {}, marks=("precipitacao total (?:horario|diario).*",), stamps_end=True),
    # Gauges read at 09:00 have a key of their own, in which 0 and 1 are depths, and 4 and 5 traces.
    # At the synoptic stations, 2 and 3 are the traces.
    replace(_MET_EIREANN, title=r"(?im)^date\W+09 to 09", accumulated="[23679]", suspect="8"),
    _MET_EIREANN,
)
