"""The weather services' formats, each a short description over the shared table reader.

Columns are named by patterns over their folded names: lower case, no accents, no punctuation.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from weathergen.records._table import Table


class Source(NamedTuple):
    """Where a variable is, and in what unit. None: as its header says, or as NOAA's rules imply."""

    column: str
    unit: str | None = None
    flag: str | None = None  # the column of its flags


@dataclass(frozen=True)
class Provider:
    name: str
    variables: Mapping[str, Source]
    marks: tuple[str, ...] = ()  # columns that tell this format
    title: str = ""  # or a pattern in its title lines
    about: str = ""  # finds the `id`, `name`, `lat`, `lon` and `elevation` in the title lines
    missing: tuple[float, ...] = ()
    trace: tuple[float, ...] = ()
    suspect: str | None = None  # flags of values not to be used
    accumulated: str | None = None  # flags of totals over an unstated number of days
    period: str | None = None  # the column of days that a total covers
    multi_day: str | None = None  # the column of such totals, if not the rain's own
    level: str | None = None  # the column in which the highest of repeated rows wins
    stamps_end: bool = False  # an hour is stamped when it ends
    extra: Mapping[str, str] = field(default_factory=dict)  # other names for `id` and `name`


def _noaa(**columns: str) -> dict[str, Source]:
    return {name: Source(column, None, f"{column} attributes") for name, column in columns.items()}


NOAA = Provider(
    "NOAA GHCN-Daily",
    _noaa(pr="prcp", tasmin="tmin", tasmax="tmax", tas="tavg", sfcWind="awnd", hurs="rhav"),
    marks=("station", "date|year", "prcp"),
    missing=(-9999, 9999, 99.99, 9999.9),
    suspect=r"[^,]*, *[A-Z].*",  # measurement, quality, source: any quality flag is a failed check
    period="dapr",
    multi_day="mdpr",
    extra={"id": "station", "name": "name|station name"},
)

PROVIDERS = (
    Provider(
        "ECA&D",
        {
            name: Source(column, unit, f"q {column}")
            for name, column, unit in (
                ("pr", "rr", "0.1 mm"),
                ("tas", "tg", "0.1 degC"),
                ("tasmin", "tn", "0.1 degC"),
                ("tasmax", "tx", "0.1 degC"),
                ("rsds", "qq", "W m-2"),
                ("sfcWind", "fg", "0.1 m/s"),
                ("hurs", "hu", "%"),
            )
        },
        marks=("staid|souid", "date", r"q \w\w"),
        about=r"series (?:\(SOUID: *\d+\) )?of (?:station |location )?(?P<name>.+?) \((?:STAID|LOCID)",
        missing=(-9999,),
        suspect="[19]",
        extra={"id": "staid|locid"},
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
        period="period over which rainfall was measured days",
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
        },
        marks=("stn", "yyyymmdd"),
        about=r"(?m)^# *(?P<id>\d+):? +(?P<lon>-?\d+\.\d+) +(?P<lat>\d+\.\d+) +(?P<elevation>-?[\d.]+) +(?P<name>.+)",
        trace=(-1,),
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
        },
        marks=("stations id", "mess datum"),
        missing=(-999,),
        stamps_end=True,
    ),
    Provider(
        "Météo-France",
        {
            "pr": Source("rr1?", "mm", "qrr1?"),
            "tas": Source("tm", "degC", "qtm"),
            "tasmin": Source("tn", "degC", "qtn"),
            "tasmax": Source("tx", "degC", "qtx"),
            "pet": Source("etpmon", "mm", "qetpmon"),
            "rsds": Source("glot", "J cm-2", "qglot"),
            "sfcWind": Source("ffm", "m/s", "qffm"),
            "hurs": Source("um", "%", "qum"),
        },
        marks=("num poste", r"aaaammjj\w*"),
        suspect="2",
        stamps_end=True,
    ),
    Provider(
        "Environment Canada",
        {
            "pr": Source(
                "total precip mm|total precipitation|precip tot mm",
                "mm",
                "total precip(?:itation)? flag|precip tot indicateur",
            ),
            **{
                name: Source(f"{word} temp(?:erature| c)", "degC", f"{word} temp(?:erature)? flag")
                for name, word in (("tas", "mean"), ("tasmin", "min"), ("tasmax", "max"))
            },
        },
        marks=("total precip(?:itation)? flag|precip tot indicateur",),
        about=r"(?m)^Station Name (?P<name>.+)\n(?:.*\n)*?Latitude (?P<lat>\S+)\nLongitude (?P<lon>\S+)"
        r"\nElevation ?(?P<elevation>\S*)\nClimate Identifier (?P<id>\S+)",
        suspect=r"[CLM^]",
        accumulated="[AF]",
        extra={
            "id": "id climatologique|climate id(?:entifier)?",
            "name": "nom de la station|station name",
        },
    ),
    Provider(
        "ANA Hidroweb",
        {"pr": Source("daily rain", "mm", "chuvastatus status")},
        marks=("estacaocodigo", "nivelconsistencia", "chuva01"),
        suspect="3",
        accumulated="4",
        level="nivelconsistencia",
    ),
    Provider(
        "FUNCEME",
        {"pr": Source("daily rain", "mm")},
        marks=("postos", "anos", "meses", "dia1"),
        missing=(888, 999),
    ),
    Provider(
        "Met Office HadUKP",
        {"pr": Source("daily rain|value", "mm")},
        title=r"Alexander (?:&|and) Jones|HadUKP",
        about=r"Daily (?P<name>.+?) precipitation",
        missing=(-99.99, -99.9),
    ),
    Provider(
        "Hong Kong Observatory",
        {"pr": Source(".*value", "mm", ".*data completeness")},
        marks=(".*data completeness",),
        title="Rainfall",
        about=r"Rainfall \(mm\) (?:at|-) (?:the )?(?P<name>.+)",
        suspect="#",
    ),
    NOAA,
)


def recognise(table: Table) -> Provider | None:
    for provider in PROVIDERS:
        if all(map(table.find, provider.marks)) and re.search(provider.title, table.title):
            return provider
    return None
