"""`disjunctive` and `diffn`: intervals or rectangles that keep apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.base import Pairwise, Values, Var, Vars, lowers

if TYPE_CHECKING:
    from flatzinc_decomp.exact.posting import Posting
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

    def post(self, to: Posting) -> None:
        if intervals := _intervals(to, [(self.xs, self.durations)], self.strict):
            to.add("no_overlap", intervals=intervals[0])

    @property
    def tasks(self) -> list[tuple[Var, Var]]:
        return list(zip(self.xs, self.durations, strict=True))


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

    def post(self, to: Posting) -> None:
        if intervals := _intervals(to, [(self.xs, self.widths), (self.ys, self.heights)], self.strict):
            to.add("no_overlap_2d", x_intervals=intervals[0], y_intervals=intervals[1])


def _intervals(to: Posting, axes: Sequence[tuple[Vars, Vars]], strict: bool) -> list[list[int]]:
    """CP-SAT's intervals on each axis. It has none of negative size: then each pair is kept apart here instead."""
    boxes = list(zip(*(zip(to.each(starts), to.each(sizes), strict=True) for starts, sizes in axes), strict=True))
    counts = [to.all(() if strict else [to.equals(size, 0).negated for _, size in box]) for box in boxes]
    if all(to.bounds(size)[0] >= 0 for box in boxes for _, size in box):
        pairs = [(box, counted) for box, counted in zip(boxes, counts, strict=True) if counted != to.constant(0)]
        return [
            [to.interval(box[axis][0], box[axis][1], counted) for box, counted in pairs] for axis in range(len(axes))
        ]
    for i, j in combinations(range(len(boxes)), 2):
        sides = [*zip(boxes[i], boxes[j], strict=True), *zip(boxes[j], boxes[i], strict=True)]
        apart = [to.at_most(to.sum(((1, start), (1, size))), other) for (start, size), (other, _) in sides]
        to.restrict(to.any([counts[i].negated, counts[j].negated, *apart]), Domain.between(1, 1))
    return []


def _overlap(values: Values, starts: Vars, sizes: Vars, i: int, j: int) -> bool:
    first, second = values[starts[i]], values[starts[j]]
    return first + values[sizes[i]] > second and second + values[sizes[j]] > first


@lowers("noodle_disjunctive")
def _disjunctive(to: Builder, starts: Expression, durations: Expression, strict: int) -> None:
    to.require(Disjunctive(to.vars(starts), to.vars(durations), bool(strict)))


@lowers("noodle_diffn")
def _diffn(to: Builder, xs: Expression, ys: Expression, widths: Expression, heights: Expression, strict: int) -> None:
    to.require(Diffn(to.vars(xs), to.vars(ys), to.vars(widths), to.vars(heights), bool(strict)))
