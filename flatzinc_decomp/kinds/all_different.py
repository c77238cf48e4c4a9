"""`alldifferent`, and its forms that exempt some values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

from flatzinc_decomp.core.domain import BOOLEAN, Domain
from flatzinc_decomp.kinds.base import Pairwise, Values, lowers
from flatzinc_decomp.kinds.linear import NotEqual

if TYPE_CHECKING:
    from flatzinc_decomp.exact.posting import Posting
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


_ENCODED = 1000
"""The most values for which a variable gets a literal each."""


@dataclass(frozen=True, slots=True)
class AllDifferent(Pairwise):
    exempt: Domain

    def clash(self, values: Values, i: int, j: int) -> bool:
        return values[self.xs[i]] == values[self.xs[j]] and values[self.xs[i]] not in self.exempt

    def holds(self, values: Values) -> bool:
        taken = [values[x] for x in self.xs if values[x] not in self.exempt]
        return len(set(taken)) == len(taken)

    def size(self, domains: Sequence[Domain]) -> int:
        return 2 + sum(min(domains[x].size, len(self.xs)) for x in self.xs)

    def post(self, to: Posting) -> None:
        xs = to.each(self.xs)
        taken = [x.offset for x in xs if not x.coefficient and x.offset not in self.exempt]
        to.insist(len(set(taken)) == len(taken))
        xs, unavailable = [x for x in xs if x.coefficient], Domain.of(taken)
        for x in xs:
            to.exclude(x, unavailable)
        if not self.exempt.ranges:
            to.add("all_diff", exprs=xs)
        elif all(to.domain(x).size <= _ENCODED for x in xs):
            for value in Domain.union(map(to.domain, xs)).without(self.exempt):
                to.require([(1, to.equals(x, value)) for x in xs], BOOLEAN)
        else:
            counted = [to.test(((1, x),), self.exempt).negated for x in xs]
            for (x, counts), (y, _) in combinations(zip(xs, counted, strict=True), 2):
                to.require(((1, x), (-1, y)), NotEqual((), (), 0).allowed, counts)


@lowers("noodle_all_different")
def _all_different(to: Builder, xs: Expression, exempt: Expression) -> None:
    to.require(AllDifferent(to.vars(xs), to.set(exempt)))
