"""One fragment, from posting to a rechecked solution."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from flatzinc_decomp.exact.cp_model import WIDEST, UnsupportedError
from flatzinc_decomp.exact.cp_sat import LEAN, CpSat, Ended, Found, InvalidModelError, Parameters
from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.formulation import NARROWER, minimise, posted_cost, solution_hint
from flatzinc_decomp.exact.posting import Fragment, Posting
from flatzinc_decomp.kinds.base import Values

METHODS: dict[str, Parameters] = {
    "propagation": LEAN,
    "relaxation": {**LEAN, "linearization_level": 1},
    "no presolve": {**LEAN, "cp_model_presolve": False},
}
_WORK_FOR_A_CHARACTER, _WORK_FOR_A_CALL = 4e-7, 0.006
"""In about seconds: posting, presolve and rechecking, of which CP-SAT's own measure counts little."""
_WORK_FOR_A_UNIT = 2.5
_MOST_FAILURES = 5
"""In a row, of CP-SAT's process. One fragment may be too much for it, and the next not."""


class Effort(NamedTuple):
    """How CP-SAT goes about a fragment."""

    seconds: float
    is_counted: bool
    """Whether the seconds are counted work, which repeats exactly, or the clock's."""
    is_hinted: bool = True
    """With the present solution as a hint it starts well. Without, it may find another that is as good."""
    method: str = "propagation"


class Repaired(NamedTuple):
    values: Values | None
    """The best completion found."""
    is_complete: bool
    """Whether there is no better one."""
    work: float
    """In about seconds. It repeats exactly."""


class Repairer:
    def __init__(self, dependencies: Dependencies) -> None:
        self._dependencies = dependencies
        self._solver = CpSat()
        self._limits = [WIDEST, *NARROWER]
        self._failures = 0

    def repair(
        self, fragment: Fragment, at_most: int | None, effort: Effort, seed: int, is_over: Callable[[], bool]
    ) -> Repaired:
        """The best completion that costs `at_most` so much. Raises UnsupportedError if CP-SAT cannot take it."""
        posting = Posting(self._dependencies, fragment, widest=self._limits[0])
        work = _WORK_FOR_A_CALL
        if posting.is_infeasible:
            return Repaired(None, True, work)
        text = posting.text() + minimise(posted_cost(posting), at_most)
        text += solution_hint(posting, fragment.values) if effort.is_hinted else ""
        work += _WORK_FOR_A_CHARACTER * len(text)
        parameters = {**METHODS[effort.method], "random_seed": seed}
        if effort.is_counted:
            parameters["max_deterministic_time"] = effort.seconds / _WORK_FOR_A_UNIT
        else:
            parameters["max_time_in_seconds"] = effort.seconds
        self._solver.begin(text, parameters, posting.width)
        latest, ended = None, Ended("UNKNOWN", 0.0)
        try:
            for event in self._solver.events(is_over):
                if isinstance(event, Found):
                    latest = event
                elif isinstance(event, Ended):
                    ended, self._failures = event, 0
        except InvalidModelError:
            if len(self._limits) == 1:
                raise
            del self._limits[0]
        except UnsupportedError:  # it has died, or was ended for its memory
            self._failures += 1
            if self._failures >= _MOST_FAILURES:
                raise
        values = self._dependencies.updated(fragment.values, posting.cells(latest.values)) if latest else None
        return Repaired(values, ended.is_complete, work + _WORK_FOR_A_UNIT * ended.work)

    def close(self) -> None:
        self._solver.close()
