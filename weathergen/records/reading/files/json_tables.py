"""The series in a JSON document, as rows of cells. What stands around a series is its title."""

import json
import re
from collections.abc import Iterator
from typing import Any

from weathergen.core.errors import WeathergenError
from weathergen.records.names import fold, is_rain, role_of
from weathergen.records.reading.choices import NoRecordError
from weathergen.records.reading.files.text import Rows

Columns = dict[str, list]

_START = re.compile(r'\s*(?:\[\s*)?\{\s*"')
_DEEPEST = 5
_MOST_NAMES = 2000
_DATE_KEY = re.compile(r"-?\d{4,}[\d :.TZ+/-]*|0")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_PLAIN = (str, int, float, type(None))


def is_json(lines: list[str]) -> bool:
    return bool(_START.match("".join(line[:200] for line in lines[:20])))


def json_tables(lines: list[str]) -> Iterator[Rows]:
    """Yield one table, or one for each place in a list of places."""
    document = _parsed(lines)
    several = isinstance(document, list) and all(_best(place) for place in document)
    for number, part in enumerate(document if several else [document]):
        if not (found := _best(part)):
            reason = part.get("reason") or part.get("messages") if isinstance(part, dict) else None
            said = f" (it says: {str(reason)[:100]})" if reason else ""
            raise NoRecordError(
                f"is JSON without a dated series{said}. Download it again, or as CSV."
            )
        key, columns = found
        around = part if isinstance(part, dict) else {}
        title = [[line] for line in _title(around, key, 0)] + (
            [[f"id: {number}"]] if several else []
        )
        names = [_described(name, around, key) for name in columns]
        rows = (list(map(_text, row)) for row in zip(*columns.values(), strict=True))
        yield _numbered([*title, names], rows)


def _numbered(head: list[list[str]], rows: Iterator[list[str]]) -> Rows:
    """Number the entries of the series, since JSON has no lines to speak of."""
    yield from ((0, row) for row in head)
    yield from enumerate(rows, 1)


def _parsed(lines: list[str]) -> Any:
    try:
        try:
            return json.loads("\n".join(lines))
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in lines if line.strip()]  # a record a line
    except (ValueError, RecursionError) as error:
        raise WeathergenError(f"is damaged or cut JSON ({error}). Download it again.") from None


def _best(document: Any) -> tuple[str, Columns] | None:
    """Prefer a series with rain, then the provider's own days, then the longest."""

    def merit(found: tuple[str, Columns]) -> tuple[bool, bool, int]:
        key, columns = found
        return any(map(is_rain, columns)), key == "daily", len(next(iter(columns.values())))

    dated = (
        (key, columns)
        for key, columns in _series(document, "", 0)
        if 1 < len(columns) <= _MOST_NAMES
        and any(
            role_of(name) in ("date", "year", "day") or _ISO_DATE.match(_text(values[0]))
            for name, values in columns.items()
        )
    )
    return max(dated, key=merit, default=None)


def _series(node: Any, key: str, depth: int) -> Iterator[tuple[str, Columns]]:
    if isinstance(node, list) and node and all(isinstance(item, dict) for item in node):
        records = list(map(_flat, node))
        names = list(dict.fromkeys(name for record in records for name in record))
        yield key, {name: [r.get(name) for r in records] for name in names[: _MOST_NAMES + 1]}
    if not isinstance(node, dict) or depth > _DEEPEST:
        return
    lists = {
        n: v for n, v in node.items() if isinstance(v, list) and v and isinstance(v[0], _PLAIN)
    }
    longest = max(map(len, lists.values()), default=0)
    yield key, {name: values for name, values in lists.items() if len(values) == longest}
    keyed = {
        name: values
        for name, values in node.items()
        if isinstance(values, dict) and values and _DATE_KEY.fullmatch(next(iter(values)))
    }
    if keyed:
        keys = list(dict.fromkeys(date for values in keyed.values() for date in values))
        yield key, {"date": keys} | {n: list(map(values.get, keys)) for n, values in keyed.items()}
    for name, inner in node.items():
        if name not in keyed:
            yield from _series(inner, name, depth + 1)


def _flat(record: dict) -> dict:
    """Lift a feature's properties, and a list of codes with their values, into the record."""
    flat = {}
    for name, value in record.items():
        if isinstance(value, _PLAIN):
            flat[name] = value
        elif isinstance(value, dict):
            plain = {n: v for n, v in value.items() if isinstance(v, _PLAIN)}
            flat |= _point(value.get("coordinates")) if name == "geometry" else plain
        elif isinstance(value, list):
            coded = (item for item in value if isinstance(item, dict) and "code" in item)
            flat |= {str(item["code"]): item.get("value") for item in coded}
    return flat


def _point(numbers: Any, names: tuple[str, ...] = ("longitude", "latitude", "elevation")) -> dict:
    plain = isinstance(numbers, list) and all(isinstance(n, _PLAIN) for n in numbers)
    return dict(zip(names, numbers, strict=False)) if plain else {}


def _title(node: dict, series: str, depth: int, parent: str = "") -> Iterator[str]:
    for name, value in node.items():
        if name in ("coordinates", "loc"):  # GeoJSON's order, and Daymet's
            value = _point(value) if name == "coordinates" else _point(value, ("lat", "lon"))
        elif name == "position" and isinstance(value, list) and value:
            value = value[-1]
        if isinstance(value, dict) and name != series and depth < 2 and len(value) < 40:
            yield from _title(value, series, depth + 1, name)
        elif (parent, name) == ("station", "height"):  # SMHI's, of the gauge above the ground
            continue
        elif isinstance(value, _PLAIN) and value is not None:
            of_the_site = parent in ("", "location", "position", "coordinates", "loc")
            yield " ".join(f"{'' if of_the_site else parent} {name}: {value}".split())


def _described(name: str, document: dict, series: str) -> str:
    """Add the unit from where Open-Meteo, NASA POWER and SMHI each put it."""
    about = _at(document, "parameter") if fold(name) == "value" else None
    unit = (
        _at(document, f"{series}_units", name)
        or _at(document, "parameters", name, "units")
        or _at(about, "unit")
    )
    name = str(_at(about, "name") or name)
    return f"{name} ({unit})" if unit and not role_of(name) else name


def _at(node: Any, *keys: str) -> Any:
    for key in keys:
        node = node.get(key) if isinstance(node, dict) else None
    return node


def _text(value: Any) -> str:
    return "" if value is None else str(value)
