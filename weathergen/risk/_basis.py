"""The basis of an answer: the question, the method, and the length of the record."""

from dataclasses import dataclass, replace
from typing import Any

from weathergen.core.display import DisplayUnits, checked_units
from weathergen.core.errors import WeathergenError, warn
from weathergen.model.provenance import Provenance, climate_in_words
from weathergen.records.catchments.weights import Catchment
from weathergen.risk.runs import Runs
from weathergen.risk.subject import AREAL_OBSTACLE, Subject
from weathergen.version import __version__

_FAR = 3  # a return period of more than this many record lengths gets a warning


@dataclass(frozen=True)
class Basis:
    """What was asked, and how it was answered."""

    question: str
    station: str
    method: str  # "exact", "simulation" or "approximation"
    explanation: str
    record_years: float
    climate: str
    catchment: Catchment | None = None
    provenance: Provenance | None = None  # of the model
    seed: int | None = None
    display_units: DisplayUnits = "mm"
    version: str = __version__

    def shown_in(self, display_units: DisplayUnits) -> "Basis":
        return replace(self, display_units=checked_units(display_units))

    @property
    def origin(self) -> str:
        return f"Climate: {self.climate}. weathergen {self.version}."

    def caution(self, period: float) -> list[str]:
        if not period > _FAR * self.record_years:
            return []
        text = (
            f"return periods over {_FAR * self.record_years:,.0f} years lie far beyond the"
            f" {self.record_years:.0f} years of record: they are an extrapolation by the model."
        )
        warn(text)
        return [text]

    def fields(self) -> dict[str, Any]:
        names = ("question", "station", "climate", "version", "method", "explanation")
        seed = {} if self.seed is None else {"seed": self.seed}
        weights = {"weights": self.catchment.shares.to_dict()} if self.catchment else {}
        return {name: getattr(self, name) for name in names} | seed | weights

    def heading(self) -> str:
        head = f"{self.station}: {self.question}\nMethod: {self.method}, {self.explanation}."
        head += f"\n{self.origin}"
        return f"{head}\n{self.catchment}" if self.catchment else head


def require_one_station(areal: bool, function: str) -> None:
    if areal:
        raise WeathergenError(
            f"{function} works for one station only, because an areal mean must be simulated. Call"
            " distribution(), time_to() or return_levels() with areal=True."
        )


def require_exact(obstacle: str | None) -> None:
    if obstacle == AREAL_OBSTACLE:
        raise WeathergenError(f"no exact distribution exists with {obstacle}. Leave out --method.")
    if obstacle:
        raise WeathergenError(
            f"no exact distribution exists with {obstacle}. Use simulation, or calibrate with"
            " --no-slow and --no-persistence."
        )


def exact_basis(subject: Subject, text: str) -> Basis:
    return basis_of(subject, text, "exact", "by recursion over the state and age of spells")


def simulated_basis(runs: Runs, text: str, obstacle: str | None, cases: int | None = None) -> Basis:
    used = "" if cases is None else f"{cases:,} cases in "
    reason = f"; no exact distribution exists with {obstacle}" if obstacle else ""
    basis = basis_of(runs.subject, text, "simulation", f"{used}{runs.years:,} years")
    return replace(basis, explanation=basis.explanation + reason, seed=runs.seed)


def basis_of(subject: Subject, text: str, method: str, explanation: str) -> Basis:
    parts = subject.model.parts
    if parts.sets.count:
        explanation += f", over {parts.sets.count} parameter sets"
    if parts.conditions:
        text += f", under {parts.conditions}"
    climate = climate_in_words(parts.provenance, parts.conditions)
    about = (subject.record_years, climate, subject.catchment, parts.provenance)
    return Basis(text, subject.name, method, explanation, *about)
