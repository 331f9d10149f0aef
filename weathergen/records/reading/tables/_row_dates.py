"""The date and time of each row, from whichever columns hold them."""

from dataclasses import replace

import numpy as np

from weathergen.core.time_axis import DAY
from weathergen.records.names import fold, is_bound_of_step, role_of
from weathergen.records.notes import Notes
from weathergen.records.reading.choices import Choices, NoRecordError
from weathergen.records.reading.tables._date_column import parse_dates
from weathergen.records.reading.tables._date_spellings import (
    IN_ORDER,
    WHOLE_MONTH,
    is_date,
    month_number,
    split_clock,
    split_dates,
)
from weathergen.records.reading.tables._dates import Dates, tell_century, with_century
from weathergen.records.reading.tables._numbered_dates import from_ordinal
from weathergen.records.reading.tables.cells import NUMBER, UNREADABLE, Column
from weathergen.records.reading.tables.table import Spelling, Table

TIME_ROLES = ("date", "year", "month", "day", "day_of_year", "hour", "minute")

_FIRST_COLUMNS = 50
_CLOCK = r"\d\d?[:h]\d\d.*"
# Names that mean a part of the date only if the values agree: spellings, lowest and highest.
_SHORT_NAMES = {"month": (("mm", "m"), 1, 12), "day": (("d", "j"), 1, 31)}


def with_dates_named(table: Table) -> Table:
    """Name the date columns that the header does not, or that it calls `mm`, `m`, `d` or `h`."""
    if "year" in table.roles:
        names = _with_short_names(table)
    else:
        names = _with_date_column(table) or _with_date_parts(table)
    if (hour := table.index("h")) is not None and _counts_hours(table.columns[hour]):
        names[hour] = "hour"
    for i, column in enumerate(table.columns):
        # "Data" is a date in Portuguese, and anything in English.
        if fold(names[i]) == "data" and (column.values == 0).any():
            names[i] += " (values)"
    return replace(table, names=names)


def row_dates(
    table: Table, choices: Choices, notes: Notes, by_month: bool = False
) -> tuple[Dates, Spelling, dict[str, int]]:
    """Return the dates, their spelling, and each part's column. `by_month` needs no day."""
    year, month, day = (table.with_role(role) for role in ("year", "month", "day"))
    ordinal = table.with_role("day_of_year") or (None if month else day)
    named_date = [c for c, role in zip(table.columns, table.roles, strict=True) if role == "date"]
    in_parts = year and (ordinal or (month and (day or by_month)))
    written = next(filter(_holds_dates, named_date), None if in_parts else table.with_role("date"))
    timed = written is not None and any(split_clock(label)[1] for label in written.labels[:50])

    # Parts spare a decision on the order, but a year beside a whole date may be a water year.
    if written and (timed or not in_parts or _is_in_order(written)):
        dates = parse_dates(table, written, choices.date_order, notes, by_month)
        parts = {"date": written}
    elif year and month and (day or not ordinal):
        dates, parts = _from_parts(year, month, day, notes), {"year": year, "month": month}
        parts |= {"day": day} if day else {}
    elif year and ordinal:
        dates, parts = from_ordinal(_whole(year), _whole(ordinal)), {"year": year, "doy": ordinal}
    elif year:
        monthly = sum(month_number(name) > 0 for name in table.names) >= 12
        raise NoRecordError(
            f"this is a {'monthly' if monthly else 'yearly'} series. A daily series is needed;"
            " if it is one, give --date its columns, as year=1,month=2,day=3."
        )
    else:
        raise NoRecordError(
            "has no column of dates. Give --date its name or its number, or its parts as"
            " year=1,month=2,day=3; and --column that of the rain."
        )
    dating = list(parts.values())
    clocks = (c for c in named_date if c is not written and c.matches(_CLOCK).mean() > 0.5)
    hour, minute = next(clocks, table.with_role("hour")), table.with_role("minute")
    # Beside daily values, a time that varies is that of an extreme.
    of_days = len(np.unique(dates.day + 32 * dates.month + 512 * dates.year)) > 0.9 * len(table) > 9
    if not timed and not (of_days and any(len(c.labels) > 1 for c in (hour, minute) if c)):
        parts |= {role: column for role, column in (("hour", hour), ("minute", minute)) if column}
        dates = dates._replace(clock=dates.clock + _clock(table, hour, minute))
    places = {role: table.columns.index(column) for role, column in parts.items()}
    return dates, lambda row: "-".join(part[row] for part in dating), places


def _counts(column: Column, low: int, high: int) -> bool:
    """Tell whether nearly all cells are whole numbers in this range."""
    values = column.values
    return bool(np.mean((values >= low) & (values <= high) & (values % 1 == 0)) > 0.9)


def _counts_hours(column: Column) -> bool:
    rising = np.count_nonzero(np.diff(column.values) == 1)
    return _counts(column, 0, 24) and bool(rising > 0.8 * len(column.codes))


def _counts_days(column: Column) -> bool:
    rising = np.mean(np.diff(column.values, prepend=0) == 1)
    return _counts(column, 1, 366) and bool(rising > 0.9 and (column.values >= 365).any())


def _holds_dates(column: Column) -> bool:
    sample = column.labels[:: max(len(column.labels) // 20, 1)]
    return sum(map(is_date, sample)) > len(sample) / 2


def _is_in_order(column: Column) -> bool:
    kind, _, _, day, _, _ = split_dates(column.labels[:400]).T
    return len(kind) > 31 and bool(((kind == IN_ORDER) & (day > 0)).all() and day.max() > 1)


def _with_short_names(table: Table) -> list[str]:
    names = list(table.names)
    for role, (spellings, low, high) in _SHORT_NAMES.items():
        found = [
            i
            for i, name in enumerate(table.folded)
            if name in spellings and _counts(table.columns[i], low, high)
        ]
        if found and role not in table.roles:
            names[found[0]] = role
    return names if "day_of_year" in table.roles else _with_parts_after_year(table, names)


def _with_parts_after_year(table: Table, names: list[str]) -> list[str]:
    """Know the month and the day by their place and their values, in whatever language."""
    at = table.roles.index("year")
    for role, counts in (("month", {*range(1, 13)}), ("day", {*range(1, 32)})):
        at += 1
        if at < len(names) and role not in map(role_of, names):
            if set(table.columns[at].values.tolist()) != counts:
                break
            names[at] = role
    return names


def _with_date_column(table: Table) -> list[str] | None:
    dated = [
        i
        for i, column in enumerate(table.columns[:_FIRST_COLUMNS])
        if table.roles[i] in (None, *TIME_ROLES) and _holds_dates(column)
    ]
    if not dated and _holds_dates(table.columns[0]):  # over them may stand a label of the stations
        dated = [0]
    if not dated:
        return None
    best = max(dated, key=lambda i: (len(table.columns[i].labels) > 1, table.roles[i] == "date"))
    if is_bound_of_step(table.names[best]):  # another column may give the day that it counts for
        days = (i for i in dated if _is_day_beside(table, i, table.columns[best]))
        best = next(days, best)
    names = list(table.names)
    for i, column in enumerate(table.columns):
        if table.folded[i] == "data" or (i in dated and table.roles[i] == "date"):
            names[i] = f"{names[i]} (values)" if i not in dated else "other day"
        elif not names[i] and column.matches(_CLOCK).all():
            names[i] = "hour"
    names[best] = "date"
    return names


def _is_day_beside(table: Table, index: int, bound: Column) -> bool:
    labels = table.columns[index].labels
    is_plain = not is_bound_of_step(table.names[index]) and ":" not in labels[0]
    return is_plain and len(labels) >= 0.9 * len(bound.labels)


def _with_date_parts(table: Table) -> list[str]:
    """Find a column of years, and the months and days beside it."""
    names, columns = list(table.names), table.columns
    years = (i for i, c in enumerate(columns[:_FIRST_COLUMNS]) if _counts(c, 1600, 2299))
    at = next(years, None)
    if at is None or "date" in table.roles:
        return names
    before, after = columns[:at][-2:], columns[at + 1 :]
    months_follow = len(after) > 2 and _counts(after[0], 1, 12)
    if months_follow and len(after) in (32, 33) and not _counts(after[1], 1, 31):
        names[at : at + 33] = ["year", "month", *map(str, range(1, 32))]
    elif months_follow and _counts(after[1], 1, 31):
        names[at : at + 3] = ["year", "month", "day"]
    elif after and _counts_days(after[0]):
        names[at : at + 2] = ["year", "doy"]
    elif "day" in table.roles and sum(month_number(name) > 0 for name in names) == 12:
        names[at] = "year"
    elif len(before) == 2 and all(_counts(column, 1, 31) for column in before):
        first, second = (np.nanmax(column.values) > 12 for column in before)
        if first != second:
            names[at - 2 : at + 1] = ["day", "month", "year"] if first else ["month", "day", "year"]
    return names


def _whole(column: Column, otherwise: int = 0) -> np.ndarray:
    values = column.values
    whole = (column.kinds == NUMBER) & (values % 1 == 0) & (values >= 0) & (values < 1e7)
    return np.where(whole, values, otherwise).astype(np.int64)


def _from_parts(year: Column, month: Column, day: Column | None, notes: Notes) -> Dates:
    years = _whole(year, otherwise=-1)
    # A simulation counts its years from 1; other small years have lost their century.
    if 0 <= years.min() != 1 and years.max() < 100:
        years = with_century(years)
        tell_century(years, notes)
    months = np.maximum(_whole(month), month.map(month_number, int))
    days = _whole(day) if day else np.full(len(months), WHOLE_MONTH)
    return Dates(years, months, days, np.zeros_like(days)).readable_where(years > 0)


def _clock(table: Table, hour: Column | None, minute: Column | None) -> np.ndarray | int:
    """Return seconds from hours written as 9, 0900 or 09:00, and minutes of the hour or the day."""
    if minute and (not hour or _whole(minute).max() > 60):
        table.refuse(_whole(minute) > DAY // 60, minute, "an unreadable minute", "Correct it.")
        return 60 * _whole(minute)
    if not hour:
        return 0
    hour = Column(hour.codes, [label.removesuffix(" UTC") for label in hour.labels])
    number = _whole(hour)
    seconds = 3600 * number if number.max() <= 24 else 3600 * (number // 100) + 60 * (number % 100)
    seconds += hour.map(lambda label: split_clock(label)[1], int)
    garbled = (hour.kinds == UNREADABLE) & hour.map(lambda label: split_clock(label)[0] == label)
    table.refuse(garbled | (seconds > DAY), hour, "an unreadable hour", "Write it as 09:00.")
    return seconds + 60 * _whole(minute).clip(0, 59) if minute else seconds
