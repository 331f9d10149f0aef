"""Everything that one file holds, whatever its kind."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import xarray as xr

from weathergen._core.errors import WeathergenError
from weathergen.records._archives import MOST_BYTES, is_workbook, require_size, unpack
from weathergen.records._context import Choices, NoRecordError, Notes
from weathergen.records._ghcn import ghcn_table
from weathergen.records._netcdf import SIGNATURES, read_netcdf
from weathergen.records._pieces import Piece, read_pieces
from weathergen.records._places import Place, read_places
from weathergen.records._providers import recognise
from weathergen.records._table import Table, find_table
from weathergen.records._text import SPACES, decode, split_cells
from weathergen.records._workbook import sheets

_ZARR_MARKS = ("zarr.json", ".zgroup")


@dataclass
class Found:
    pieces: list[Piece] = field(default_factory=list)
    datasets: list[xr.Dataset] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    sources: list[dict[str, str]] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put the file's name before any fault found in it."""
    try:
        yield
    except WeathergenError as error:
        raise (
            error if str(error).startswith(f"{source}: ") else type(error)(f"{source}: {error}")
        ) from None
    except OSError as error:
        raise WeathergenError(
            f"{source}: cannot be read ({error.strerror}). Check access to it."
        ) from None


def read_file(path: Path, choices: Choices, found: Found) -> None:
    notes, checksum = Notes(), ""
    if path.is_dir():
        if not any((path / mark).exists() for mark in _ZARR_MARKS):
            raise WeathergenError("is a folder, and no Zarr store. Name the files in it.")
        found.datasets.append(read_netcdf(path, choices, notes))
    else:
        with path.open("rb") as file:
            if (content := file.read(8)).startswith(SIGNATURES):
                dataset = read_netcdf(path, choices, notes)
                found.datasets.append(dataset)
                if "realization" not in dataset.dims and path.stat().st_size <= MOST_BYTES:
                    file.seek(0)
                    checksum = hashlib.file_digest(file, "sha256").hexdigest()
            else:
                require_size(path.stat().st_size)
                content += file.read()
                checksum = hashlib.sha256(content).hexdigest()
                _read_members(path, unpack(path.name, content), choices, found)
    found.notes.absorb(notes, path.name)
    found.sources.append({"name": path.name, "sha256": checksum})


def _read_members(
    path: Path, members: list[tuple[str, bytes]], choices: Choices, found: Found
) -> None:
    """Read the provider's own tables if there are any, and otherwise all that hold a record."""
    tables: list[tuple[str, str, Table, Notes]] = []
    faults: list[WeathergenError] = []
    before = len(found.pieces) + len(found.datasets)
    for name, content in members:
        try:
            with blaming(name if len(members) > 1 else path):
                if content.startswith(SIGNATURES):
                    found.datasets.append(read_netcdf(path, choices, found.notes, content))
                else:
                    tables += [(name, *table) for table in _tables(content, choices, faults)]
        except WeathergenError as fault:
            faults.append(fault)
    if provided := [table for table in tables if recognise(table[2])]:
        tables, faults = provided, []
        for name, content in members:  # the provider's list of stations may be among the rest
            if all(name != table[0] for table in tables):
                with suppress(WeathergenError):
                    found.places += read_places(content)
    for name, sheet, table, notes in tables:
        where = f"{name}, sheet {sheet}" if sheet and len(tables) > 1 else name
        try:
            with blaming(where if len(tables) > 1 or len(members) > 1 else path):
                pieces = read_pieces(table, choices, notes)
        except NoRecordError as fault:
            faults.insert(0, fault)
            continue
        found.pieces += [
            replace(piece, source=name, sheet=sheet * (len(tables) > 1)) for piece in pieces
        ]
        found.notes.absorb(notes, where)
    if serious := [fault for fault in faults if not isinstance(fault, NoRecordError)]:
        raise serious[0]
    if len(found.pieces) + len(found.datasets) == before:
        raise faults[0] if faults else WeathergenError("is an empty archive. Download it again.")
    found.notes.how += [f"{path.name}: passed over {fault}" for fault in faults]


def _tables(
    content: bytes, choices: Choices, faults: list[WeathergenError]
) -> Iterator[tuple[str, Table, Notes]]:
    """Yield each table, with the name of its sheet."""
    if is_workbook(content):
        for sheet, rows in sheets(content, choices.sheet):
            try:
                with blaming(f"sheet {sheet}"):
                    notes = Notes(how=[f"workbook, sheet {sheet!r}"])
                    table = find_table(rows, notes)
                yield sheet, table, notes
            except NoRecordError as fault:
                faults.append(fault)
        return
    notes = Notes()
    lines = decode(content, notes)
    if ghcn := ghcn_table(lines):
        yield "", ghcn, notes
    else:
        rows, separator = split_cells(lines, notes)
        yield "", find_table(rows, notes, separator == SPACES), notes
