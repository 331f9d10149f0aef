"""The options of a reading, and how a fault in a file is reported."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, get_args

from weathergen.core.errors import WeathergenError, require_choice, require_whole
from weathergen.records.fine_steps import check_step
from weathergen.records.notes import named_once
from weathergen.records.steps import Timing, day_start
from weathergen.records.units import rain_unit

DateOrder = Literal["dmy", "mdy", "ymd"]
Duplicates = Literal["first", "last", "missing"]
Absent = Literal["missing", "dry"]
Impossible = Literal["stop", "missing"]
Accumulated = Literal["running", "rolling", "no"]
Stamps = Literal["start", "end"]

SEPARATORS = {"tab": "\t", "\\t": "\t", "spaces": " ", "space": " "}
WIDTHS = re.compile(r"\d{1,3}(?:,\d{1,3})+")  # as --separator takes those of the columns


class NoRecordError(WeathergenError):
    """The content is not a record. In an archive or a workbook, such a part is passed over."""


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put the file's name before any fault found in it, and keep the fault to one line."""
    try:
        yield
    except WeathergenError as error:
        error.args = (" ".join(named_once(str(source), error.args[0]).splitlines()),)
        raise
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
    impossible: str | None = None
    accumulated: str | None = None
    stamps: str | None = None
    day_starts: float | str | None = None
    step: str | None = None
    totals: bool = False
    # The description of a table.
    skip: int | None = None
    separator: str | None = None
    names: str | None = None  # with commas between them
    date: str | None = None
    date_format: str | None = None
    begins: str | None = None
    every: str | None = None
    where: tuple[str, ...] = ()
    dry: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()

    @property
    def describes_table(self) -> bool:
        """Whether the user has said where the dates are, so that no format need be recognised."""
        return bool(self.date or self.begins or self.names)

    def timing(self, format_stamps_end: bool, each_an_hour: bool) -> Timing:
        start = day_start(self.day_starts)
        return Timing(
            self.stamps, start, self.accumulated, format_stamps_end, each_an_hour and not self.units
        )

    def __post_init__(self) -> None:
        day_start(self.day_starts)
        check_step(self.step)
        if self.skip is not None:
            require_whole("--skip", self.skip, 0, 10**6)
        if (self.every and not self.begins) or (self.begins and self.date):
            raise WeathergenError(
                "--begins and --every are for a table that has no --date. Give both."
            )
        mark = "," if self.separator is None else SEPARATORS.get(self.separator, self.separator)
        if len(mark) != 1 and not WIDTHS.fullmatch(mark):
            raise WeathergenError(
                "--separator must be one character, tab, spaces, or widths such as 4,2,2,6."
            )
        if self.units:
            rain_unit(self.units)
        for name, choices in (
            ("date_order", DateOrder),
            ("duplicates", Duplicates),
            ("absent", Absent),
            ("impossible", Impossible),
            ("accumulated", Accumulated),
            ("stamps", Stamps),
        ):
            if getattr(self, name) is not None:
                require_choice(name.replace("_", "-"), getattr(self, name), get_args(choices))
