"""Numbers sets of integers for the kernels."""

from __future__ import annotations

from collections.abc import Iterable

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.arithmetic import SATURATION
from noodle_mzn.search.kernels.runtime.range_sets import RangeSet, RangeSets, Span
from noodle_mzn.search.kernels.runtime.structs import packed

_REPRESENTABLE = Domain.between(-SATURATION, SATURATION)


class SetPool:
    """Equal sets share their spans, so a group of a thousand cells is stored once and not for each of them."""

    def __init__(self) -> None:
        self._sets: list[RangeSet] = []
        self._spans: list[Span] = []
        self._numbers: dict[Domain, int] = {}

    def __contains__(self, members: Domain) -> bool:
        return members in self._numbers

    def number(self, members: Domain) -> int:
        if members not in self._numbers:
            self._numbers[members] = len(self._sets)
            first, size = len(self._spans), 0
            ranges = members.intersection(_REPRESENTABLE).ranges
            for low, high in ranges:
                self._spans.append(Span(low=low, high=high, before=size))
                size = min(size + high - low + 1, SATURATION)
            low, high = (ranges[0][0], ranges[-1][1]) if ranges else (1, 0)
            self._sets.append(RangeSet(first=first, end=len(self._spans), low=low, high=high, size=size))
        return self._numbers[members]

    def series(self, sets: Iterable[Domain]) -> int:
        """Give the sets consecutive numbers, and return the first."""
        copies = [self._sets[self.number(members)] for members in sets]
        self._sets += copies
        return len(self._sets) - len(copies)

    def packed(self) -> RangeSets:
        return RangeSets(by_number=packed(RangeSet, self._sets), spans=packed(Span, self._spans))
