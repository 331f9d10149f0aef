"""The tables in a file, which may be an archive of several or a workbook of several sheets."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path, PurePath
from typing import NamedTuple

from weathergen.core.errors import WeathergenError
from weathergen.records.notes import Notes
from weathergen.records.questions import QuestionError
from weathergen.records.reading.choices import Choices, NoRecordError, blaming
from weathergen.records.reading.columns.readings import Piece, read_pieces
from weathergen.records.reading.files.archives import is_workbook
from weathergen.records.reading.files.json_tables import is_json, json_tables
from weathergen.records.reading.files.text import SPACES, decode, split_cells
from weathergen.records.reading.files.workbooks import sheets
from weathergen.records.reading.places import Place
from weathergen.records.reading.providers.catalogue import recognise
from weathergen.records.reading.providers.ghcn import ghcn_table
from weathergen.records.reading.providers.model_inputs import is_list_of_files, model_tables
from weathergen.records.reading.providers.nameless import names_by_shape
from weathergen.records.reading.providers.odd_layouts import as_plain_table
from weathergen.records.reading.station_lists import read_places
from weathergen.records.reading.tables.cells import is_number
from weathergen.records.reading.tables.described import table_in
from weathergen.records.reading.tables.extent import find_table
from weathergen.records.reading.tables.parquet import is_parquet, parquet_table
from weathergen.records.reading.tables.table import Table
from weathergen.records.time_steps import time_step

_SUMMARY_SHARE = 0.1  # of the longest sheet's rows; a shorter one that does not read is left out
_LEAST_MISSED_ROWS = 12  # with numbers; a year's sheet has as many, and a sheet of notes has not
_MOST_SUMMARY_ROWS = 300  # fewer than a sheet of one year has


class _Located(NamedTuple):
    member: str
    sheet: str
    table: Table
    notes: Notes


class FileTables:
    """Reads a provider's own tables if there are any, and otherwise all that hold a record."""

    def __init__(self, path: Path, members: list[tuple[str, bytes]], choices: Choices) -> None:
        self.path, self.members, self.choices = path, members, choices
        self.passed_over: list[WeathergenError] = []  # the most informative comes first
        self.used: set[str] = set()
        self.dated = False
        self._missed: list[str] = []  # notes on sheets that may hold readings

    def pieces(self, notes: Notes) -> list[Piece]:
        tables = self._tables()
        notes.decisions += self._missed
        several, self.dated = len(tables) > 1, bool(tables)
        longest = max((len(found.table) for found in tables), default=0)
        # Sheets that differ only by their years do not name their station.
        named = len({re.sub(r"\d{4}", "", found.sheet) for found in tables}) > 1
        pieces = []
        for member, sheet, table, own_notes in tables:
            where = f"{member}, sheet {sheet}" if sheet and several else member
            label = sheet or PurePath(member).stem
            try:
                with blaming(where if several or len(self.members) > 1 else self.path):
                    found = read_pieces(table, label, self.choices, own_notes, several)
                    if several and sheet:  # monthly totals summarise another sheet
                        _require_daily(found)
            except WeathergenError as fault:
                summary = sheet and len(table) < min(_SUMMARY_SHARE * longest, _MOST_SUMMARY_ROWS)
                if not summary and not isinstance(fault, NoRecordError):
                    if several and sheet and not isinstance(fault, QuestionError):
                        fault.args = (f"{fault.args[0]} Or choose one sheet, with --sheet.",)
                    raise
                self.passed_over.insert(0, fault)
                if several:  # it has dates, so the user may have expected it
                    notes.decisions.append(f"passed over {fault}")
                continue
            pieces += [replace(p, source=member, sheet=sheet if named else "") for p in found]
            self.used.add(member)
            notes.absorb(own_notes, where)
        return pieces

    def places(self) -> list[Place]:
        """Return the stations of any list that came with the tables."""
        places = []
        for name, content in self.members:
            if self.used and name not in self.used:
                with suppress(WeathergenError):
                    places += read_places(content)
        return sorted(places, key=lambda place: not place.name)

    def _tables(self) -> list[_Located]:
        tables: list[_Located] = []
        damaged: dict[str, WeathergenError] = {}
        for name, content in self.members:
            try:
                with blaming(name if len(self.members) > 1 else self.path):
                    tables += self._tables_in(name, content)
            except NoRecordError as fault:
                self.passed_over.append(fault)
            except WeathergenError as fault:
                damaged[name] = fault
        provided = [found for found in tables if not recognise(found.table).by_names]
        # A provider's notes need not be well-formed tables, but its other years must be.
        families = {_without_digits(found.member) for found in provided}
        for name, damage in damaged.items():
            if not provided or _without_digits(name) in families or name.endswith(".dly"):
                raise damage
            self.passed_over.append(damage)
        return provided or tables

    def _tables_in(self, name: str, content: bytes) -> Iterator[_Located]:
        if not is_workbook(content):
            notes = Notes()
            for table in _file_tables(name, content, self.choices, notes):
                yield _Located(name, "", table, Notes(list(notes.how), list(notes.decisions)))
            return
        for sheet, numbered in sheets(content, self.choices.sheet):
            rows = list(numbered)
            notes = Notes(how=[f"workbook, sheet {sheet!r}"])
            try:
                with blaming(f"sheet {sheet}"):
                    table = table_in(iter(rows), self.choices, notes, label=sheet)
            except NoRecordError as fault:
                self.passed_over.append(fault)
                if sum(any(map(is_number, row)) for _, row in rows) >= _LEAST_MISSED_ROWS:
                    self._missed.append(f"passed over {name}, {fault}")
            else:
                yield _Located(name, sheet, table, notes)


class ListOfFilesError(NoRecordError):
    """The file only names others, and is passed over beside them."""


def _file_tables(name: str, content: bytes, choices: Choices, notes: Notes) -> list[Table]:
    if is_parquet(content):
        notes.how.append("Parquet")
        return [parquet_table(content)]
    lines = decode(content, notes)
    if is_list_of_files(lines):
        raise ListOfFilesError("only lists other files. Name those too.")
    if is_json(lines):
        notes.how.append("JSON, whose entries count as lines")
        return [table_in(rows, choices, notes) for rows in json_tables(lines)]
    if choices.describes_table or choices.skip is not None or choices.separator:
        skipped = min(choices.skip or 0, len(lines))  # whatever they hold, even an open quote
        rows, separator = split_cells([""] * skipped + lines[skipped:], notes, choices.separator)
        table = table_in(rows, choices, notes, separator == SPACES, PurePath(name).stem)
        titles = [line.replace('"', "").split(separator or None) for line in lines[:skipped]]
        return [replace(table, above=[[*filter(None, row)] for row in titles] + table.above)]
    if (ghcn := ghcn_table(lines)) is not None:
        return [ghcn]
    if blocks := model_tables(name, lines):
        notes.how.append("a model's weather file")
        return [replace(find_table(rows, notes), header_line=0) for rows in blocks]
    rows, separator = split_cells(as_plain_table(lines), notes)
    rows = chain([(0, names_by_shape(lines))], rows)
    return [table_in(rows, choices, notes, separator == SPACES, PurePath(name).stem)]


def _require_daily(pieces: list[Piece]) -> None:
    try:
        for piece in pieces:
            time_step(piece.seconds)
    except WeathergenError as error:
        raise NoRecordError(*error.args) from None


def _without_digits(name: str) -> str:
    return re.sub(r"\d+", "", name)
