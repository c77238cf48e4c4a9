"""`cumulative`: tasks share a renewable resource."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.base import Relation, Values, Var, Vars, lowers

if TYPE_CHECKING:
    from flatzinc_decomp.exact.cp_model import Affine
    from flatzinc_decomp.exact.posting import Posting
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


@dataclass(frozen=True, slots=True)
class Cumulative(Relation):
    """The tasks under way never use more than `capacity`. Only a positive duration and demand count."""

    starts: Vars
    durations: Vars
    demands: Vars
    capacity: Var

    def holds(self, values: Values) -> bool:
        events = []
        for start, duration, demand in zip(self.starts, self.durations, self.demands, strict=True):
            if values[duration] > 0 and values[demand] > 0:
                events += [(values[start], values[demand]), (values[start] + values[duration], -values[demand])]
        used = 0
        for _, change in sorted(events):
            used += change
            if used > values[self.capacity]:
                return False
        return True

    def post(self, to: Posting) -> None:
        def positive(x: Var) -> Affine:
            return to.maximum((to[x], to.constant(0)))

        tasks = zip(to.each(self.starts), map(positive, self.durations), map(positive, self.demands), strict=True)
        used = [task for task in tasks if to.constant(0) not in task[1:]]
        to.has_vanishing_tasks |= any(to.bounds(demand)[0] <= 0 for _, _, demand in used)
        intervals = [to.interval(start, duration) for start, duration, _ in used]
        to.add("cumulative", capacity=positive(self.capacity), intervals=intervals, demands=[task[2] for task in used])

    @property
    def tasks(self) -> list[tuple[Var, Var]]:
        return list(zip(self.starts, self.durations, strict=True))


@lowers("noodle_cumulative")
def _cumulative(
    to: Builder, starts: Expression, durations: Expression, demands: Expression, capacity: Expression
) -> None:
    to.require(Cumulative(to.vars(starts), to.vars(durations), to.vars(demands), to.var(capacity)))
