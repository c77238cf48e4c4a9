"""Reification, membership of a constant set, and the Boolean connectives, which become comparisons."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, Self

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.base import Function, Relation, Values, Var, lowers
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal

if TYPE_CHECKING:
    from flatzinc_decomp.exact.cp_model import Affine
    from flatzinc_decomp.exact.posting import Posting
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


@dataclass(frozen=True, slots=True)
class Truth(Function):
    """1 where the relation holds, else 0: a reified constraint."""

    relation: Relation

    inputs = property(attrgetter("relation.inputs"))

    def renamed(self, rename: Callable[[Var], Var]) -> Self:
        return type(self)(self.relation.renamed(rename))

    def value(self, values: Values) -> int:
        return int(self.relation.holds(values))

    def post(self, to: Posting) -> Affine:
        """The solver library decomposes a reified global, so only these two arrive."""
        relation = self.relation
        if isinstance(relation, Comparison):
            return to.test_sum(to.weighted(relation.weights, relation.xs), relation.totals)
        if isinstance(relation, Member):
            return to.test(((1, to[relation.x]),), relation.allowed)
        raise to.unsupported(f"a reified {type(self.relation).__name__}")


@dataclass(frozen=True, slots=True)
class Member(Relation):
    x: Var
    allowed: Domain

    def holds(self, values: Values) -> bool:
        return values[self.x] in self.allowed

    def post(self, to: Posting) -> None:
        to.restrict(to[self.x], self.allowed)


@lowers("set_in", "set_in_reif")
def _member(to: Builder, x: Expression, allowed: Expression, truth: Expression = 1) -> None:
    to.reify(Member(to.var(x), to.set(allowed)), truth)


@lowers("bool_not")
def _not(to: Builder, a: Expression, b: Expression) -> None:
    to.compare(Equal, (1, 1), to.vars((a, b)), 1)


@lowers("bool_xor", "bool_ne")
def _xor(to: Builder, a: Expression, b: Expression, truth: Expression = 1) -> None:
    # As an equation it can be solved for either side.
    to.compare(Equal, (1, 1), to.vars((a, b)), 1, truth)


@lowers("bool_clause", "bool_clause_reif")
def _clause(to: Builder, positive: Expression, negative: Expression, truth: Expression = 1) -> None:
    xs, ys = to.vars(positive), to.vars(negative)
    to.compare(AtMost, (-1,) * len(xs) + (1,) * len(ys), xs + ys, len(ys) - 1, truth)


@lowers("array_bool_or")
def _any(to: Builder, xs: Expression, truth: Expression = 1) -> None:
    _clause(to, xs, (), truth)


@lowers("array_bool_and")
def _all(to: Builder, xs: Expression, truth: Expression = 1) -> None:
    bits = to.vars(xs)
    to.compare(AtMost, (-1,) * len(bits), bits, -len(bits), truth)


@lowers("bool_or")
def _or(to: Builder, a: Expression, b: Expression, truth: Expression = 1) -> None:
    _any(to, (a, b), truth)


@lowers("bool_and")
def _and(to: Builder, a: Expression, b: Expression, truth: Expression = 1) -> None:
    _all(to, (a, b), truth)
