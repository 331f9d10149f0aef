"""Options that several verbs share, each declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def option(text: str, metavar: str | None = None, *flags: str) -> Any:
    return Option(*flags, help=text, metavar=metavar)


def switch(name: str, text: str) -> Any:
    return Option(
        f"--{name}/--no-{name}", help=f"{text} On in the default preset.", show_default=False
    )


Records = Annotated[list[Path], Argument(metavar="RECORD...", help="Rain gauge files.")]
ModelFile = Annotated[Path, Argument(metavar="MODEL", help="A model file.")]
OutputFile = Annotated[Path, option("The file to write.", "FILE", "--output", "-o")]
OutputFolder = Annotated[Path, option("The folder to write to.", "DIR", "--output", "-o")]
Json = Annotated[bool, option("Print JSON.", None, "--json")]
Years = Annotated[int, option("Years in each realization.", "N")]
Realizations = Annotated[int, option("Independent realizations.", "N")]
Seed = Annotated[int | None, option("Random seed; without it, one is drawn and printed.", "N")]
Start = Annotated[int, option("The first simulated year.", "YEAR")]
Workers = Annotated[int | None, option("Threads to use; by default, one a core.", "N")]
Threshold = Annotated[float | None, option("The wet-day threshold; by default, 1.", "MM")]
Period = Annotated[str | None, option("Use only these years, as 1949:1977.", "FIRST:LAST")]


@dataclass
class Fitting:
    """The arguments of `weathergen.fit`."""

    preset: Annotated[str, option("default, classic or wgen.", "NAME")] = "default"
    threshold: Threshold = None
    period: Period = None
    occurrence: Annotated[str | None, option("markov1, markov2, bnt or auto.", "LAW")] = None
    k0: Annotated[
        str | None, option("Day of a wet spell from which amounts share a law, or auto.", "K")
    ] = None
    estimator: Annotated[str | None, option("moments, thom or likelihood.", "NAME")] = None
    seasons: Annotated[
        str | None, option("Months to fit as one, as DJF,MAM,JJA,SON or 11-4,5-10.", "GROUPS")
    ] = None

    drizzle: Annotated[bool | None, switch("drizzle", "Keep rain below the threshold.")] = None
    last_day: Annotated[bool | None, switch("last-day", "Give a spell's last day its own law.")] = (
        None
    )
    tail: Annotated[bool | None, switch("tail", "Fit a tail heavier than the gamma's.")] = None
    persistence: Annotated[
        bool | None, switch("persistence", "Correlate amounts from day to day.")
    ] = None
    slow: Annotated[bool | None, switch("slow", "Let months and years be wet or dry.")] = None
    uncertainty: Annotated[
        int, option("Store N parameter sets, fitted on resampled years.", "N")
    ] = 0

    def arguments(self) -> dict[str, Any]:
        return vars(self) | {"k0": int(self.k0) if self.k0 and self.k0.isdecimal() else self.k0}


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass, whose fields the command line shows as options."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}
    flat = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in own.items()
        for member in (
            inspect.signature(groups[name]).parameters.values() if name in groups else [parameter]
        )
    ]

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        built = {n: g(**{f.name: values.pop(f.name) for f in fields(g)}) for n, g in groups.items()}
        command(**values, **built)

    gathered.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered
