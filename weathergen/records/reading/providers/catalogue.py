"""The weather services' formats, each a short description over the shared table reader."""

from weathergen.records.names import MULTI_DAY_TOTAL
from weathergen.records.reading.providers._national import NATIONAL
from weathergen.records.reading.providers.description import Provider, Source, flagged_as
from weathergen.records.reading.providers.model_inputs import SWMM_TITLE
from weathergen.records.reading.tables.table import Table

GENERAL = Provider("a general table", {})

_REPORT_TYPE = "report ?t(?:yp|py)e"  # the older files misspell it

PROVIDERS = (
    *NATIONAL,
    Provider(
        "NOAA Global Summary of the Day",
        {
            "pr": Source("prcp", "inch", "prcp attributes|flag prcp|prcp flag"),
            "tas": Source("temp", "degF"),
            "tasmin": Source("min", "degF"),
            "tasmax": Source("max", "degF"),
            "sfcWind": Source("wdsp", "knots"),
            "id": Source("station|stn"),
        },
        marks=("prcp", "frshtt|mxspd"),
        missing=("99.99", "999.9", "9999.9"),
        suspect="[HI]",  # a 0 although it rained, and a 0 for no report
        partial="[ABCE]",
    ),
    Provider(
        "Meteostat",
        {
            "pr": Source("prcp", "mm"),
            "tas": Source("tavg|temp", "degC"),
            "tasmin": Source("tmin", "degC"),
            "tasmax": Source("tmax", "degC"),
            "sfcWind": Source("wspd", "km/h"),
            "hurs": Source("rhum", "%"),
            "sunshine": Source("tsun", "min"),
        },
        marks=("prcp", "wspd", "wpgt|prcp source"),
        stamps_end=True,  # it passes on the services' own stamps
    ),
    Provider(
        "Open-Meteo",
        {"pr": Source("precipitation(?: sum)? (?:mm|inch)")},
        title="utc_offset_seconds",
        stamps_end=True,
    ),
    Provider(
        "ERA5",
        {"pr": Source("total precipitation (?:sum|hourly)")},
        marks=(
            "valid time|system (?:index|time start)|t2m|temperature 2m.*|[a-z]+ 2m air temperature",
            "tp|total precipitation(?: sum| hourly)?",
        ),
        era5=True,
        stamps_end=True,
    ),
    # ERA5-Land comes as a table for each group of variables.
    Provider("ERA5", {}, marks=("valid time", "t2m|d2m|u10|ssrd"), stamps_end=True),
    Provider(
        "Earth Engine",
        {},
        marks=("system (?:index|time start)|precipitationcal", "precipitation(?:cal)?"),
        may_be_rates=True,
    ),
    Provider(
        "CAMELS",
        {},
        marks=("mnth", "dayl s"),
        about=r"\A(?P<lat>-?[\d.]+)\n(?P<elevation>-?[\d.]+)\n",
    ),
    Provider(
        "SILO P51",
        {},
        marks=("date", "jday", "rain", "rad", "vp"),
        about=r"\A(?P<lat>-\d+\.\d+)[ ,]+(?P<lon>1\d\d\.\d+)",
    ),
    Provider(
        "NOAA Local Climatological Data",
        {
            # A value carries its own flag of doubt.
            "pr": Source("dailyprecip(?:itation)?", None, "dailyprecip(?:itation)?"),
            "tas": Source(r"dailyaveragedrybulbtemp\w*"),
            "tasmin": Source(r"dailyminimumdrybulbtemp\w*"),
            "tasmax": Source(r"dailymaximumdrybulbtemp\w*"),
            "sfcWind": Source("dailyaveragewindspeed"),
            "hurs": Source("dailyaveragerelativehumidity", "%"),
            "id": Source("station"),
        },
        marks=(_REPORT_TYPE, "dailyprecip(?:itation)?"),
        rows=(_REPORT_TYPE, "SOD"),  # the summary of the day
        suspect=r"[\dT.]+s",
    ),
    Provider(
        "CLIGEN",
        {
            "pr": Source("prcp", "mm"),
            "tasmin": Source("tmin", "degC"),
            "tasmax": Source("tmax", "degC"),
            "rsds": Source("rad", "langley"),
            "sfcWind": Source("w vl", "m/s"),
        },
        marks=("prcp", "dur", "tp", "ip"),
        about=r"Latitude Longitude Elevation.*\n(?P<lat>\S+) (?P<lon>\S+) (?P<elevation>\S+)",
    ),
    Provider("KMA", {}, marks=("지점", "일시"), stamps_end=True),
    Provider("SWMM", {}, title=SWMM_TITLE, absent="dry"),
    Provider(
        "NOAA GHCN-Daily",
        flagged_as(
            "{} attributes",
            pr=("prcp", None),
            tas=("tavg", None),
            tasmin=("tmin", None),
            tasmax=("tmax", None),
            sfcWind=("awnd", None),
            hurs=("rhav", "%"),
            hursmin=("rhmn", "%"),
            hursmax=("rhmx", "%"),
            sunshine=("tsun", "min"),
        )
        | {
            "id": Source("station"),
            "days accumulated": Source("dapr"),
            MULTI_DAY_TOTAL: Source("mdpr"),
        },
        marks=("station", "date|year", "prcp"),
        identifiers=r"(?:GHCND:)?[A-Z]{2}(?=.*\d)[A-Z\d][\w-]{5,11}",
        missing=("-9999", "9999", "99.99", "999.9", "9999.9"),
        suspect=r"[^,]*, *[A-Z].*",  # measurement, quality, source: any quality flag is a failure
    ),
)


def recognise(table: Table) -> Provider:
    return next((provider for provider in PROVIDERS if provider.wrote(table)), GENERAL)
