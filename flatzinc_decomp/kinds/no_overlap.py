"""`disjunctive` and `diffn`: intervals or rectangles that keep apart."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.base import Pairwise, Values, Vars, lowers

if TYPE_CHECKING:
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


@dataclass(frozen=True, slots=True)
class Disjunctive(Pairwise):
    """Of any two tasks one ends before the other starts. Unless `strict`, a task of no duration may be anywhere."""

    durations: Vars
    strict: bool

    indexed = ("xs", "durations")

    def clash(self, values: Values, i: int, j: int) -> bool:
        excused = not self.strict and 0 in (values[self.durations[i]], values[self.durations[j]])
        return not excused and _overlap(values, self.xs, self.durations, i, j)


@dataclass(frozen=True, slots=True)
class Diffn(Pairwise):
    """Any two rectangles are apart on an axis. Unless `strict`, one with a side of zero may be anywhere."""

    ys: Vars
    widths: Vars
    heights: Vars
    strict: bool

    indexed = ("xs", "ys", "widths", "heights")

    def clash(self, values: Values, i: int, j: int) -> bool:
        if not self.strict and any(values[sides[k]] == 0 for sides in (self.widths, self.heights) for k in (i, j)):
            return False
        return _overlap(values, self.xs, self.widths, i, j) and _overlap(values, self.ys, self.heights, i, j)


def _overlap(values: Values, starts: Vars, sizes: Vars, i: int, j: int) -> bool:
    first, second = values[starts[i]], values[starts[j]]
    return first + values[sizes[i]] > second and second + values[sizes[j]] > first


@lowers("noodle_disjunctive")
def _disjunctive(to: Builder, starts: Expression, durations: Expression, strict: int) -> None:
    to.require(Disjunctive(to.vars(starts), to.vars(durations), bool(strict)))


@lowers("noodle_diffn")
def _diffn(to: Builder, xs: Expression, ys: Expression, widths: Expression, heights: Expression, strict: int) -> None:
    to.require(Diffn(to.vars(xs), to.vars(ys), to.vars(widths), to.vars(heights), bool(strict)))
