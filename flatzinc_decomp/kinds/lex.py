"""`lex_less` and `lex_lesseq`: dictionary order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.base import Relation, Values, Vars, lowers
from flatzinc_decomp.kinds.linear import AtMost

if TYPE_CHECKING:
    from flatzinc_decomp.exact.posting import Posting
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


@dataclass(frozen=True, slots=True)
class Lex(Relation):
    """`xs` comes before `ys` in dictionary order, or equals it unless `strict`. Their lengths may differ."""

    xs: Vars
    ys: Vars
    strict: bool

    def holds(self, values: Values) -> bool:
        left, right = [values[x] for x in self.xs], [values[y] for y in self.ys]
        return left < right if self.strict else left <= right

    def post(self, to: Posting) -> None:
        is_tied = to.constant(1)
        for x, y in zip(to.each(self.xs), to.each(self.ys), strict=False):
            difference = ((1, x), (-1, y))
            to.require(difference, AtMost((), (), 0).allowed, is_tied)
            is_tied = to.all((is_tied, to.test(difference, Domain.between(0, 0))))
        if len(self.xs) + self.strict > len(self.ys):
            to.restrict(is_tied, Domain.between(0, 0))


@lowers("noodle_lex")
def _lex(to: Builder, xs: Expression, ys: Expression, strict: int) -> None:
    to.require(Lex(to.vars(xs), to.vars(ys), bool(strict)))
