"""From a model to probabilities and return periods."""

from weathergen.risk._answers import Law, Table
from weathergen.risk._leak import LeakLaw
from weathergen.risk._levels import return_levels, spell_return_periods
from weathergen.risk._quelennec import quelennec
from weathergen.risk._questions import law, time_to
from weathergen.risk._theory import limit_laws, moments, transition_counts

__all__ = [
    "Law",
    "LeakLaw",
    "Table",
    "law",
    "limit_laws",
    "moments",
    "quelennec",
    "return_levels",
    "spell_return_periods",
    "time_to",
    "transition_counts",
]
