"""A table's description, kept as a small TOML file of the options of `read`."""

import json
import tomllib
from collections.abc import Collection, Mapping
from typing import Any

from weathergen.core.errors import WeathergenError
from weathergen.core.files import PathLike, existing
from weathergen.records.notes import Notes
from weathergen.records.reading.choices import blaming
from weathergen.records.reading.files.text import decode


def read_layout(path: PathLike, known: Collection[str]) -> dict[str, Any]:
    with blaming(source := existing(path)):
        try:
            stored = tomllib.loads("\n".join(decode(source.read_bytes(), Notes())))
        except tomllib.TOMLDecodeError as error:
            raise WeathergenError(
                f'is not a layout ({error}). Write a line for each option, as units = "inch".'
            ) from None
        options = {name.replace("-", "_"): value for name, value in stored.items()}
        if unknown := [name for name in options if name not in known]:
            raise WeathergenError(f"has the option {unknown[0]!r}. Use only {', '.join(known)}.")
        for name, value in options.items():
            if isinstance(value, dict) or isinstance(value, bool) != (name in ("join", "totals")):
                raise WeathergenError(
                    f"has {name} = {value!r}. Write a text in quotes, a number, or a list of them;"
                    " only join and totals are true or false."
                )
    if not isinstance(options.get("stations", ""), str):
        raise WeathergenError(f"{source}: stations must be a file's name, in quotes.")
    return options


def layout_text(options: Mapping[str, Any]) -> str:
    return "\n".join(
        f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in options.items()
    )
