"""Weighted sums, and their comparison with a bound."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter, mul, neg
from typing import TYPE_CHECKING, Self

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.base import Function, Relation, Values, Var, Vars, lowers

if TYPE_CHECKING:
    from flatzinc_decomp.exact.cp_model import Affine
    from flatzinc_decomp.exact.posting import Posting
    from flatzinc_decomp.exact.sums import Ranges
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


_BEYOND = 2**256
"""No sum of 64-bit terms comes near it."""


@dataclass(frozen=True, slots=True)
class Linear(Function):
    weights: tuple[int, ...]
    xs: Vars
    constant: int

    inputs = property(attrgetter("xs"))

    def renamed(self, rename: Callable[[Var], Var]) -> Self:
        return type(self)(self.weights, tuple(map(rename, self.xs)), self.constant)

    def value(self, values: Values) -> int:
        total: int = sum(map(mul, self.weights, map(values.__getitem__, self.xs)))
        return total + self.constant

    def post(self, to: Posting) -> Affine:
        return to.value_of(to.weighted(self.weights, self.xs), self.constant)


@dataclass(frozen=True, slots=True)
class Comparison(Relation):
    """A weighted sum against a bound. Clauses and all of FlatZinc's comparisons are lowered to these."""

    weights: tuple[int, ...]
    xs: Vars
    bound: int

    # Most of a large instance is comparisons, so they do without the general forms of these two.
    inputs = property(attrgetter("xs"))

    def renamed(self, rename: Callable[[Var], Var]) -> Self:
        return type(self)(self.weights, tuple(map(rename, self.xs)), self.bound)

    def total(self, values: Values) -> int:
        total: int = sum(map(mul, self.weights, map(values.__getitem__, self.xs)))
        return total

    @property
    def totals(self) -> Ranges:
        """Those at which it holds."""
        raise NotImplementedError

    @property
    def allowed(self) -> Domain:
        return Domain(self.totals)

    def post(self, to: Posting) -> None:
        to.require_sum(to.weighted(self.weights, self.xs), self.totals)


@dataclass(frozen=True, slots=True)
class Equal(Comparison):
    def holds(self, values: Values) -> bool:
        return self.total(values) == self.bound

    @property
    def totals(self) -> Ranges:
        return ((self.bound, self.bound),)


@dataclass(frozen=True, slots=True)
class NotEqual(Comparison):
    def holds(self, values: Values) -> bool:
        return self.total(values) != self.bound

    @property
    def totals(self) -> Ranges:
        return (-_BEYOND, self.bound - 1), (self.bound + 1, _BEYOND)


@dataclass(frozen=True, slots=True)
class AtMost(Comparison):
    def holds(self, values: Values) -> bool:
        return self.total(values) <= self.bound

    @property
    def totals(self) -> Ranges:
        return ((-_BEYOND, self.bound),)


def terms_of(total: Linear | Comparison) -> Iterable[tuple[int, Var]]:
    return zip(total.weights, total.xs, strict=True)


def weight_of(total: Comparison | Linear, x: Var) -> int:
    return total.weights[total.xs.index(x)]


def negation(comparison: Comparison) -> Comparison:
    if isinstance(comparison, AtMost):
        return AtMost(tuple(-weight for weight in comparison.weights), comparison.xs, -comparison.bound - 1)
    return (NotEqual if isinstance(comparison, Equal) else Equal)(comparison.weights, comparison.xs, comparison.bound)


def bounds_of(total: Linear | Comparison, domains: Sequence[Domain]) -> tuple[int, int]:
    low = high = total.constant if isinstance(total, Linear) else 0
    for weight, x in zip(total.weights, total.xs, strict=True):
        domain = domains[x]
        low += weight * (domain.low if weight > 0 else domain.high)
        high += weight * (domain.high if weight > 0 else domain.low)
    return low, high


def isolate(comparison: Comparison, target: Var) -> tuple[int, Linear]:
    """A positive k and a sum, such that the two sides are equal where k times the target equals the sum."""
    weights, xs, at = comparison.weights, comparison.xs, comparison.xs.index(target)
    others, rest = weights[:at] + weights[at + 1 :], xs[:at] + xs[at + 1 :]
    if weights[at] > 0:
        return weights[at], Linear(tuple(map(neg, others)), rest, comparison.bound)
    return -weights[at], Linear(others, rest, -comparison.bound)


_ORDERS: dict[str, tuple[type[Comparison], int, int]] = {
    # name: kind, the sign of the left side, and what strictness takes off the bound
    "eq": (Equal, 1, 0),
    "ne": (NotEqual, 1, 0),
    "le": (AtMost, 1, 0),
    "lt": (AtMost, 1, 1),
    "ge": (AtMost, -1, 0),
    "gt": (AtMost, -1, 1),
}


def _binary(order: str, to: Builder, a: Expression, b: Expression, truth: Expression = 1) -> None:
    kind, sign, gap = _ORDERS[order]
    x = to.var(a)
    if type(b) is int and sign > 0 and not to.problem.domains[x].is_fixed:  # half of many a large instance
        to.reify(kind((1,), (x,), b - gap), truth)
    else:
        to.compare(kind, (sign, -sign), (x, to.var(b)), -gap, truth)


def _linear(
    order: str, to: Builder, weights: Expression, xs: Expression, bound: Expression, truth: Expression = 1
) -> None:
    kind, sign, gap = _ORDERS[order]
    if type(bound) is int and sign > 0:
        to.compare(kind, to.numbers(weights), to.vars(xs), bound - gap, truth)
    else:
        signed = [sign * weight for weight in (*to.numbers(weights), -1)]
        to.compare(kind, signed, (*to.vars(xs), to.var(bound)), -gap, truth)


for _order in _ORDERS:
    for _type in ("int", "bool"):
        lowers(f"{_type}_{_order}", f"{_type}_{_order}_reif")(partial(_binary, _order))
        lowers(f"{_type}_lin_{_order}", f"{_type}_lin_{_order}_reif")(partial(_linear, _order))
lowers("bool_xor_reif", "bool_not_reif")(partial(_binary, "ne"))


@lowers("int_plus")
def _plus(to: Builder, a: Expression, b: Expression, result: Expression) -> None:
    to.compare(Equal, (1, 1, -1), to.vars((a, b, result)), 0)
