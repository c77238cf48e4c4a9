"""The compiled local search. `docs/search.md` explains how it works."""

from noodle_mzn.search.annealing.threads import search
from noodle_mzn.search.annealing.trials import WORK_PER_SECOND, Trials
from noodle_mzn.search.kernels.runtime.jit import warm_up
from noodle_mzn.search.operators.listing import neighbours
from noodle_mzn.search.records import Operator, Outcome, Solution, Trial, Usage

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
