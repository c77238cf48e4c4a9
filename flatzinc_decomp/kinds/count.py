"""`count`, `global_cardinality` and `bin_packing`: the total weight of the variables that take a value."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.base import Function, Values, Var, Vars, lowers

if TYPE_CHECKING:
    from flatzinc_decomp.exact.cp_model import Affine
    from flatzinc_decomp.exact.posting import Posting
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


@dataclass(frozen=True, slots=True)
class Count(Function):
    """The total weight of the `xs` that equal `wanted`: a count, or a bin's load."""

    weights: tuple[int, ...]
    xs: Vars
    wanted: Var

    def value(self, values: Values) -> int:
        wanted = values[self.wanted]
        return sum(weight for weight, x in zip(self.weights, self.xs, strict=True) if values[x] == wanted)

    def post(self, to: Posting) -> Affine:
        wanted, terms = to[self.wanted], zip(self.weights, self.xs, strict=True)
        if (value := to.fixed_value(wanted)) is None:
            return to.sum((weight, to.test(((1, to[x]), (-1, wanted)), Domain.between(0, 0))) for weight, x in terms)
        hits, settled = [], 0
        for weight, x in terms:
            if x in to.posted:
                hits.append((weight, to.equals(to.posted[x], value)))
            elif to.values[x] == value:
                settled += weight
        return to.sum(hits, settled)


@lowers("noodle_count")
def _count(to: Builder, weights: Expression, xs: Expression, wanted: Expression, total: Expression) -> None:
    to.define(to.var(total), Count(to.numbers(weights), to.vars(xs), to.var(wanted)))
