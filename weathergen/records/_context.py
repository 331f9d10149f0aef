"""What the user asked of a reading, and what the reading has to tell them."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import xarray as xr

from weathergen._core.errors import WeathergenError, require_choice
from weathergen.records._units import rain_unit


class NoRecordError(WeathergenError):
    """The content is no record at all. In an archive or a workbook, such a part is passed over."""


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put the file's name before any fault found in it, and keep the fault to one line."""
    try:
        yield
    except WeathergenError as error:
        message = str(error) if str(error).startswith(f"{source}: ") else f"{source}: {error}"
        raise type(error)(" ".join(message.splitlines())) from None
    except OSError as error:
        raise WeathergenError(
            f"{source}: cannot be read ({error.strerror}). Check access to it."
        ) from None


@dataclass(frozen=True)
class Choices:
    """The options of `weathergen.read`."""

    units: str | None = None
    columns: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()
    date_order: str | None = None
    duplicates: str | None = None
    absent: str | None = None
    missing: tuple[str, ...] = ()
    sheet: str | None = None
    join: bool | None = None

    def __post_init__(self) -> None:
        if self.units:
            rain_unit(self.units)
        for name, choices in (
            ("date_order", ("dmy", "mdy", "ymd")),
            ("duplicates", ("first", "last", "missing")),
            ("absent", ("missing", "dry")),
        ):
            if getattr(self, name) is not None:
                require_choice(name.replace("_", "-"), getattr(self, name), choices)


@dataclass
class Notes:
    """`how` is for those who ask; every user is told the `decisions`."""

    how: list[str] = field(default_factory=list)
    decisions: list[str] = field(default_factory=list)
    multi_day_mm: dict[str, float] = field(default_factory=dict)  # by station

    def absorb(self, other: "Notes", source: str) -> None:
        self.how += [f"{source}: {text}" for text in dict.fromkeys(other.how)]
        self.decisions += [f"{source}: {text}" for text in dict.fromkeys(other.decisions)]

    def attached_to(self, record: xr.Dataset) -> xr.Dataset:
        return record.assign_attrs(weathergen_notes=json.dumps(vars(self)))

    @classmethod
    def of(cls, record: xr.Dataset) -> "Notes":
        return cls(**json.loads(record.attrs.get("weathergen_notes", "{}")))
