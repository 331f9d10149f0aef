"""LARS-WG's site files, which give the columns and the place of the weather files beside them."""

from pathlib import Path, PureWindowsPath

from weathergen.records.notes import Notes
from weathergen.records.reading.choices import blaming
from weathergen.records.reading.files.text import decode
from weathergen.records.reading.places import Place

_NAMES = {
    "MIN": "tmin (degC)",
    "MAX": "tmax (degC)",
    "RAIN": "rain (mm)",
    "RAD": "srad (MJ/m2)",
    "SUN": "sunshine (h)",
}


def described_by_sites(paths: list[Path]) -> dict[str, tuple[str, Place]]:
    """Return, by a weather file's name in lower case, its columns as --names and its place."""
    described = {}
    for path in (one for one in paths if one.suffix.lower() == ".st" and one.is_file()):
        with blaming(path):
            sections = "\n".join(["", *decode(path.read_bytes(), Notes())]).split("\n[")
        texts = {key: text for key, _, text in (one.partition("]") for one in sections)}
        names = ",".join(_NAMES.get(tag, tag) for tag in texts.get("FORMAT", "").upper().split())
        numbers = texts.get("LAT, LON and ALT", "").split()
        position = dict(zip(("lat", "lon", "elevation"), numbers, strict=False))
        for line in filter(str.strip, texts.get("WEATHER FILES", "").splitlines()):
            listed = PureWindowsPath(line.strip())
            described[listed.name.lower()] = names, Place.of(position | {"name": listed.stem})
    return described
