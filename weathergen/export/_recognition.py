"""Recognising the files of an earlier export, of this release or an older one."""

import csv
import re
from functools import partial
from pathlib import Path

from weathergen.core.ownership import begins_with, netcdf_attributes
from weathergen.export._job import safe_codes

INDEX, REALIZATIONS = "stations.csv", "realizations.csv"

_INDEX_HEADER = "name,code,lat,lon,elevation\n"
_CODE_LENGTHS = (32, 4)
_TIDY_HEADER = r"realization,station,(date|time),pr\b"
_SIGNED = r"[^\n]*written by weathergen( \d[^\n]*)?\n"  # a SWAT+ or DSSAT file's first line
_COMMENT = r"(?:[;#] written by weathergen .*\n)?"
# Anybody's file of these formats may begin in this way, so our index must also lie beside it.
_UNSIGNED = {
    ".csv": r"(date|time),",
    ".inp": rf"\[RAINGAGES\]\n{_COMMENT}(\w+ VOLUME \S+ 1\.0 FILE \S+ \w+ MM\n)+[^\n]*\Z",
    ".dat": r"\w+( \d+){5} \S+\n",
    ".rvt": _COMMENT + r":Gauge \w+\n:Latitude \S+\n:Longitude \S+\n:Elevation \S+\n:MultiData\n",
    ".met": r"\[weather\.met\.weather\]\nlatitude = .*\ntav = .*\namp = .*\nyear day radn maxt",
    ".txt": re.escape("Day\tMonth\tYear\tTmin(C)\tTmax(C)\tPrcp(mm)\tEt0(mm)\n"),
}
_REALIZATION = re.compile(r"(?<![A-Za-z0-9])r\d{3,}")
_DSS_PATHNAME = re.compile(rb"/(?:[ -.0-~]{0,128}/){6}")
_DSS_BYTES_A_READ = 1 << 22


class EarlierExport:
    """What an earlier export has left in a folder."""

    def __init__(self, folder: Path) -> None:
        self._has_index = _is_index(folder / INDEX)

    def wrote(self, path: Path) -> bool:
        if path.name == INDEX:
            return self._has_index
        if path.name == REALIZATIONS:
            return begins_with(path, r"realization,([^\n]+,)?climate,version\n")
        if path.name == "weather.csv":
            return begins_with(path, _TIDY_HEADER)
        if path.suffix == ".parquet":
            return _is_parquet(path)
        if path.suffix == ".dss":
            return _is_dss(path)
        if path.suffix == ".nc":
            return {"weathergen_file", "realization"} <= netcdf_attributes(path).keys()
        if path.suffix in _UNSIGNED:
            return self._has_index and begins_with(path, _UNSIGNED[path.suffix])
        return begins_with(path, _SIGNED)


def left_over(folder: Path, written: list[Path]) -> list[str]:
    """Name the folder's files that differ from those just written only in their realization."""
    new = {path.relative_to(folder).parts[0] for path in written}
    kinds = {_REALIZATION.sub("r", name) for name in new} | {REALIZATIONS}
    old = sorted(path.name for path in folder.iterdir() if path.name not in new)
    return [name for name in old if _REALIZATION.sub("r", name) in kinds]


def _is_index(path: Path) -> bool:
    """A user's table may have the same columns, so the codes must also be those that we give."""
    try:
        if not path.is_file() or not begins_with(path, _INDEX_HEADER):
            return False
        with path.open(encoding="utf-8", newline="") as file:
            names, codes, *_ = zip(*list(csv.reader(file))[1:], strict=True)
    except (OSError, ValueError, csv.Error):
        return False
    return any(list(codes) == safe_codes(names, length) for length in _CODE_LENGTHS)


def _is_parquet(path: Path) -> bool:
    from pyarrow.parquet import read_schema

    with path.open("rb") as file:
        return re.match(_TIDY_HEADER, ",".join(read_schema(file).names)) is not None


def _is_dss(path: Path) -> bool:
    """Other programs add their records to a DSS file, so every pathname in it must be ours.

    The bytes are searched, because the library writes to any file that it opens.
    """
    with path.open("rb") as file:
        pieces = iter(partial(file.read, _DSS_BYTES_A_READ), b"")
        ours = {b"WEATHERGEN/" in name for piece in pieces for name in _DSS_PATHNAME.findall(piece)}
    return ours == {True}
