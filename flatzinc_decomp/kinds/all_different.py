"""`alldifferent`, and its forms that exempt some values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.base import Pairwise, Values, lowers

if TYPE_CHECKING:
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


@dataclass(frozen=True, slots=True)
class AllDifferent(Pairwise):
    exempt: Domain

    def clash(self, values: Values, i: int, j: int) -> bool:
        return values[self.xs[i]] == values[self.xs[j]] and values[self.xs[i]] not in self.exempt

    def holds(self, values: Values) -> bool:
        taken = [values[x] for x in self.xs if values[x] not in self.exempt]
        return len(set(taken)) == len(taken)


@lowers("noodle_all_different")
def _all_different(to: Builder, xs: Expression, exempt: Expression) -> None:
    to.require(AllDifferent(to.vars(xs), to.set(exempt)))
