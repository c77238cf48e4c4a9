"""The compiled local search. `docs/search.md` explains how it works."""

from noodle_mzn.search.kernels.jit import warm_up
from noodle_mzn.search.listing import neighbours
from noodle_mzn.search.records import Operator, Outcome, Solution, Trial, Usage
from noodle_mzn.search.solver import search
from noodle_mzn.search.trials import WORK_PER_SECOND, Trials

__all__ = [
    "WORK_PER_SECOND",
    "Operator",
    "Outcome",
    "Solution",
    "Trial",
    "Trials",
    "Usage",
    "neighbours",
    "search",
    "warm_up",
]
