"""Sets of integers, stored as ranges."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

UNBOUNDED = 2**31 - 2
"""The bound of a decision variable that the model leaves open. It is Gecode's."""


@dataclass(frozen=True, slots=True)
class Domain:
    """A set of integers. Its inclusive ranges are sorted, and no two touch."""

    ranges: tuple[tuple[int, int], ...]

    @staticmethod
    def between(low: int, high: int) -> Domain:
        return Domain(((low, high),) if low <= high else ())

    @staticmethod
    def of(values: Iterable[int]) -> Domain:
        return Domain.of_ranges((value, value) for value in values)

    @staticmethod
    def of_ranges(ranges: Iterable[tuple[int, int]]) -> Domain:
        merged: list[tuple[int, int]] = []
        for low, high in sorted(pair for pair in ranges if pair[0] <= pair[1]):
            if merged and low <= merged[-1][1] + 1:
                merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
            else:
                merged.append((low, high))
        return Domain(tuple(merged))

    @property
    def low(self) -> int:
        return self.ranges[0][0]

    @property
    def high(self) -> int:
        return self.ranges[-1][1]

    @property
    def size(self) -> int:
        return sum(high - low + 1 for low, high in self.ranges)

    def __contains__(self, value: int) -> bool:
        at = bisect_right(self.ranges, value, key=lambda pair: pair[0])
        return at > 0 and value <= self.ranges[at - 1][1]

    def __iter__(self) -> Iterator[int]:
        for low, high in self.ranges:
            yield from range(low, high + 1)

    def __str__(self) -> str:
        return " union ".join(f"{low}..{high}" for low, high in self.ranges) or "{}"
