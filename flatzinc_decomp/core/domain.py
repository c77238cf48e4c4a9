"""Sets of integers, stored as ranges."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache

UNBOUNDED = 2**31 - 2
"""How far a decision reaches that neither its domain nor the constraints bound."""


@dataclass(frozen=True, slots=True)
class Domain:
    """A set of integers. Its inclusive ranges are sorted, and no two touch."""

    ranges: tuple[tuple[int, int], ...]

    # Loading asks for these millions of times. The empty set has no ends.
    low: int = field(init=False, repr=False, compare=False)
    high: int = field(init=False, repr=False, compare=False)
    is_fixed: bool = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if ranges := self.ranges:
            object.__setattr__(self, "low", ranges[0][0])
            object.__setattr__(self, "high", ranges[-1][1])
        object.__setattr__(self, "is_fixed", bool(ranges) and self.low == self.high)

    def __reduce__(self) -> tuple[type[Domain], tuple[object, ...]]:
        return Domain, (self.ranges,)

    @staticmethod
    @lru_cache(4096, typed=True)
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
    def magnitude(self) -> int:
        return max(-self.low, self.high)

    @property
    def size(self) -> int:
        return self.high - self.low + 1 if len(self.ranges) == 1 else sum(high - low + 1 for low, high in self.ranges)

    def intersection(self, other: Domain) -> Domain:
        if self.ranges == other.ranges:
            return self
        if len(self.ranges) == len(other.ranges) == 1:
            return Domain.between(max(self.low, other.low), min(self.high, other.high))
        common, mine, theirs = [], 0, 0
        while mine < len(self.ranges) and theirs < len(other.ranges):
            (low, high), (other_low, other_high) = self.ranges[mine], other.ranges[theirs]
            if max(low, other_low) <= min(high, other_high):
                common.append((max(low, other_low), min(high, other_high)))
            mine, theirs = (mine + 1, theirs) if high < other_high else (mine, theirs + 1)
        return Domain(tuple(common))

    def without(self, other: Domain) -> Domain:
        if not self.ranges:
            return self
        starts = (self.low, *(high + 1 for _, high in other.ranges))
        ends = (*(low - 1 for low, _ in other.ranges), self.high)
        return self.intersection(Domain.of_ranges(zip(starts, ends, strict=True)))

    @staticmethod
    def union(domains: Iterable[Domain]) -> Domain:
        return Domain.of_ranges({pair for domain in domains for pair in domain.ranges})

    def __contains__(self, value: int) -> bool:
        at = bisect_left(self.ranges, (value + 1,))
        return at > 0 and value <= self.ranges[at - 1][1]

    def __iter__(self) -> Iterator[int]:
        for low, high in self.ranges:
            yield from range(low, high + 1)

    def __str__(self) -> str:
        return " union ".join(f"{low}..{high}" for low, high in self.ranges) or "{}"


INFINITY = 2**62
BOOLEAN = Domain.between(0, 1)
INTEGERS = Domain.between(-INFINITY, INFINITY)
EMPTY = Domain(())


def clamp(value: int, low: int, high: int) -> int:
    return max(low, min(high, value))
