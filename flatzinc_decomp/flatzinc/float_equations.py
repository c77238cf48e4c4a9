"""Gaussian elimination. Equations that share floats would have no solution on a grid, unless they are solved first."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction

Row = dict[str, Fraction]
"""A sum that is 0, by the names of its floats. The constant has the empty name."""

_MOST_GROWTH = 20
"""Elimination stops when it has written this many times the terms that it was given."""


def eliminated(rows: Sequence[Row], rank: Callable[[str], int | None]) -> tuple[list[Row], set[str]]:
    """Further equations, and the floats that all the equations then give one by one, once the others are known.

    `rank` is None for a float that must not be among those, and otherwise highest for the most suitable.
    """
    left, changed, pivots = dict(enumerate(map(dict, rows))), set[int](), set[str]()
    holders: dict[str, set[int]] = defaultdict(set)
    for number, row in left.items():
        for name in row:
            holders[name].add(number)
    work, found = _MOST_GROWTH * sum(map(len, rows)), []
    for number, row in left.items():
        for name in row:
            holders[name].discard(number)
        # The fewer other rows hold the pivot, the less they grow.
        choices = [(len(holders[name]), -own, name) for name in row if name and (own := rank(name)) is not None]
        if not choices:
            continue
        pivot = min(choices)[2]
        if (work := work - len(row) * len(holders[pivot])) < 0:
            break
        pivots.add(pivot)
        found += [row] if number in changed else []
        for other in sorted(holders[pivot]):
            changed.add(other)
            factor = left[other][pivot] / row[pivot]
            for name, weight in row.items():
                left[other][name] = left[other].get(name, 0) - factor * weight
                holders[name].add(other)
                if not left[other][name]:
                    del left[other][name]
                    holders[name].discard(other)
    return found, pivots
