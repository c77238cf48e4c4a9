"""`disjunctive` and `diffn`: intervals or rectangles that keep apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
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

    def size(self, domains: Sequence[Domain]) -> int:
        return 2 + len(self.inputs) + _pairs([self.durations], self.strict, domains)

    def post(self, to: Posting) -> None:
        to.add("no_overlap", intervals=_intervals(to, [(self.xs, self.durations)], self.strict)[0])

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

    def size(self, domains: Sequence[Domain]) -> int:
        return 2 + len(self.inputs) + _pairs([self.widths, self.heights], self.strict, domains)

    def post(self, to: Posting) -> None:
        intervals = _intervals(to, [(self.xs, self.widths), (self.ys, self.heights)], self.strict)
        to.add("no_overlap_2d", x_intervals=intervals[0], y_intervals=intervals[1])


def _intervals(to: Posting, axes: Sequence[tuple[Vars, Vars]], strict: bool) -> list[list[int]]:
    """CP-SAT's intervals on each axis. A box that counts although a size is 0 or less is kept apart here instead."""
    boxes = list(zip(*(zip(to.each(starts), to.each(sizes), strict=True) for starts, sizes in axes), strict=True))
    solid = [to.all([to.at_most(to.constant(1), size) for _, size in box]) for box in boxes]
    odd = [i for i, box in enumerate(boxes) if any(to.bounds(size)[0] < strict for _, size in box)]
    counts = [to.all([to.equals(size, 0).negated for _, size in box if odd and not strict]) for box in boxes]
    for i, j in {(min(i, j), max(i, j)): None for i in odd for j in range(len(boxes)) if i != j}:
        sides = [*zip(boxes[i], boxes[j], strict=True), *zip(boxes[j], boxes[i], strict=True)]
        apart = [to.at_most(to.sum(((1, start), (1, size))), other) for (start, size), (other, _) in sides]
        to.restrict(to.any([counts[i].negated, counts[j].negated, *apart]), Domain.between(1, 1))
    pairs = [(box, when) for box, when in zip(boxes, solid, strict=True) if when != to.constant(0)]
    if len(pairs) < 2:
        return [[] for _ in axes]
    # CP-SAT 9.15 loses solutions where an interval's size can be 0, even if it is then absent.
    return [
        [to.interval(box[axis][0], to.maximum((box[axis][1], to.constant(1))), when) for box, when in pairs]
        for axis in range(len(axes))
    ]


def _pairs(sizes: Sequence[Vars], strict: bool, domains: Sequence[Domain]) -> int:
    """About how many terms it takes to keep those boxes apart."""
    odd = sum(any(domains[size].low < strict for size in box) for box in zip(*sizes, strict=True))
    return 8 * len(sizes) * odd * len(sizes[0])


def _overlap(values: Values, starts: Vars, sizes: Vars, i: int, j: int) -> bool:
    first, second = values[starts[i]], values[starts[j]]
    return first + values[sizes[i]] > second and second + values[sizes[j]] > first


@lowers("noodle_disjunctive")
def _disjunctive(to: Builder, starts: Expression, durations: Expression, strict: int) -> None:
    to.require(Disjunctive(to.vars(starts), to.vars(durations), bool(strict)))


@lowers("noodle_diffn")
def _diffn(to: Builder, xs: Expression, ys: Expression, widths: Expression, heights: Expression, strict: int) -> None:
    to.require(Diffn(to.vars(xs), to.vars(ys), to.vars(widths), to.vars(heights), bool(strict)))
