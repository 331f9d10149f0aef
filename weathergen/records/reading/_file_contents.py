"""Everything that one file holds, whatever its kind."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import xarray as xr

from weathergen.core.errors import WeathergenError
from weathergen.records.notes import Notes
from weathergen.records.reading._cf import Stored, open_netcdf
from weathergen.records.reading._file_tables import FileTables, ListOfFilesError
from weathergen.records.reading.choices import Choices, NoRecordError, blaming
from weathergen.records.reading.columns.readings import Piece
from weathergen.records.reading.files.archives import MOST_BYTES, require_size, unpack
from weathergen.records.reading.files.netcdf_and_zarr import SIGNATURES
from weathergen.records.reading.places import Place
from weathergen.records.reading.providers.site_files import described_by_sites
from weathergen.records.reading.station_lists import read_places
from weathergen.records.standard_form import REALIZATIONS

_ZARR_MARKS = ("zarr.json", ".zgroup")


@dataclass
class Found:
    pieces: list[Piece] = field(default_factory=list)
    datasets: list[Stored] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    sources: list[dict[str, str]] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)
    beside: list[WeathergenError] = field(default_factory=list)  # faults, if there is no record


def read_files(paths: list[Path], choices: Choices, found: Found) -> None:
    """Add what the files hold to `found`."""
    described = described_by_sites(paths)
    found.places += [place for _, place in described.values()]
    for path in paths:
        names, _ = described.get(path.name.lower(), (None, None))
        _read_file(path, replace(choices, names=choices.names or names), found)


def _read_file(path: Path, choices: Choices, found: Found) -> None:
    checksum = ""
    with blaming(path):
        if not path.is_dir():
            checksum = _read_ordinary(path, choices, found)
        elif any((path / mark).exists() for mark in _ZARR_MARKS):
            _add_dataset(path, None, choices, found)
        else:
            raise WeathergenError("is a folder, and no Zarr store. Name the files in it.")
    found.sources.append({"name": path.name, "sha256": checksum})


def _read_ordinary(path: Path, choices: Choices, found: Found) -> str:
    """Return the checksum, or nothing for a simulation or a file too large to read twice."""
    size = path.stat().st_size
    with path.open("rb") as file:  # once only, as it may be a pipe
        head = file.read(8)
        if not head.startswith(SIGNATURES):
            require_size(size)
            content = head + file.read()
            _read_members(path, unpack(path.name, content), choices, found)
            return hashlib.sha256(content).hexdigest()
        dims = _add_dataset(path, None, choices, found).dims
        if size > MOST_BYTES or any(str(dim).lower() in REALIZATIONS for dim in dims):
            return ""
        file.seek(0)
        return hashlib.file_digest(file, "sha256").hexdigest()


def _add_dataset(path: Path, content: bytes | None, choices: Choices, found: Found) -> xr.Dataset:
    notes = Notes()
    found.datasets.append(open_netcdf(path, choices, notes, content))
    found.notes.absorb(notes, path.name)
    return found.datasets[-1].dataset


def _read_members(
    path: Path, members: list[tuple[str, bytes]], choices: Choices, found: Found
) -> None:
    netcdf = [content for _, content in members if content.startswith(SIGNATURES)]
    for content in netcdf:
        _add_dataset(path, content, choices, found)
    others = FileTables(path, [m for m in members if not m[1].startswith(SIGNATURES)], choices)
    pieces = others.pieces(found.notes)
    if not pieces and not netcdf:
        empty = WeathergenError("is an empty archive. Download it again.")
        fault = next(iter(others.passed_over), empty)
        listed = []
        if isinstance(fault, NoRecordError) and len(members) == 1:
            with suppress(WeathergenError):
                listed = read_places(members[0][1])
        # A list of stations may come with their files, but a dated table is no such list.
        if not isinstance(fault, ListOfFilesError) and (not listed or others.dated):
            raise fault
        found.beside.append(fault)
        found.places += listed
    found.pieces += pieces
    found.places += others.places()
    found.notes.how += [f"{path.name}: passed over {fault}" for fault in others.passed_over]
