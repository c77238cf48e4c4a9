"""The local searches. `docs/search.md` explains how they work.

The names below are imported on first use, because Numba takes half a second to load.
"""

from typing import TYPE_CHECKING

from flatzinc_decomp.core.lazy import lazy_names
from noodle_mzn.search.compilation import warm_up
from noodle_mzn.search.records import Operator, Outcome, Solution, Trial, Usage

if TYPE_CHECKING:
    from noodle_mzn.search.annealing.trials import WORK_PER_SECOND, Trials
    from noodle_mzn.search.operators.listing import fragments, neighbours
    from noodle_mzn.solving.local_search import search

__all__ = [
    "WORK_PER_SECOND",
    "Operator",
    "Outcome",
    "Solution",
    "Trial",
    "Trials",
    "Usage",
    "fragments",
    "neighbours",
    "search",
    "warm_up",
]

_HOMES = {
    "noodle_mzn.solving.local_search": ("search",),
    ".annealing.trials": ("WORK_PER_SECOND", "Trials"),
    ".operators.listing": ("fragments", "neighbours"),
}

if not TYPE_CHECKING:  # a type checker would take it to mean that every name exists
    __getattr__ = lazy_names(__name__, _HOMES)
