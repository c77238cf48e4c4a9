"""FlatZinc's integer and Boolean builtins, in terms of our kinds."""

from __future__ import annotations

from functools import partial

from flatzinc_decomp.domain import Domain
from flatzinc_decomp.flatzinc import BOOLEAN, Expression
from flatzinc_decomp.functions import (
    Absolute,
    Element,
    Lookup,
    Maximum,
    Minimum,
    Power,
    Quotient,
    Remainder,
    Times,
    Truth,
)
from flatzinc_decomp.lowering import ALIASES, LOWERERS, Lowering, lowers
from flatzinc_decomp.relations import AtMost, Comparison, Equal, Member, NotEqual

E = Expression
_ORDERS: dict[str, tuple[type[Comparison], int, int]] = {
    # name: kind, the sign of the left side, and what strictness takes off the bound
    "eq": (Equal, 1, 0),
    "ne": (NotEqual, 1, 0),
    "le": (AtMost, 1, 0),
    "lt": (AtMost, 1, 1),
    "ge": (AtMost, -1, 0),
    "gt": (AtMost, -1, 1),
}


def _binary(order: str, to: Lowering, a: E, b: E, truth: E = 1) -> None:
    kind, sign, gap = _ORDERS[order]
    to.compare(kind, (sign, -sign), to.vars((a, b)), -gap, truth)


def _linear(order: str, to: Lowering, weights: E, xs: E, bound: E, truth: E = 1) -> None:
    kind, sign, gap = _ORDERS[order]
    signed = [sign * weight for weight in (*to.numbers(weights), -1)]
    to.compare(kind, signed, (*to.vars(xs), to.var(bound)), -gap, truth)


for _order in _ORDERS:
    for _type in ("int", "bool"):
        lowers(f"{_type}_{_order}", f"{_type}_{_order}_reif")(partial(_binary, _order))
        lowers(f"{_type}_lin_{_order}", f"{_type}_lin_{_order}_reif")(partial(_linear, _order))
lowers("bool_xor_reif", "bool_not_reif")(partial(_binary, "ne"))
LOWERERS.update(dict.fromkeys(ALIASES, lambda *_: None))


@lowers("bool_not")
def _not(to: Lowering, a: E, b: E) -> None:
    to.compare(Equal, (1, 1), to.vars((a, b)), 1)


@lowers("bool_xor", "bool_ne")
def _xor(to: Lowering, a: E, b: E, truth: E = 1) -> None:
    # As an equation it can be solved for either side.
    to.compare(Equal, (1, 1), to.vars((a, b)), 1, truth)


@lowers("bool_clause", "bool_clause_reif")
def _clause(to: Lowering, positive: E, negative: E, truth: E = 1) -> None:
    xs, ys = to.vars(positive), to.vars(negative)
    to.compare(AtMost, (-1,) * len(xs) + (1,) * len(ys), xs + ys, len(ys) - 1, truth)


@lowers("array_bool_or")
def _any(to: Lowering, xs: E, truth: E = 1) -> None:
    _clause(to, xs, (), truth)


@lowers("array_bool_and")
def _all(to: Lowering, xs: E, truth: E = 1) -> None:
    count = len(to.vars(xs))
    to.compare(AtMost, (-1,) * count, to.vars(xs), -count, truth)


@lowers("bool_or")
def _or(to: Lowering, a: E, b: E, truth: E = 1) -> None:
    _any(to, (a, b), truth)


@lowers("bool_and")
def _and(to: Lowering, a: E, b: E, truth: E = 1) -> None:
    _all(to, (a, b), truth)


@lowers("array_bool_xor", "array_bool_xor_reif")
def _odd(to: Lowering, xs: E, truth: E = 1) -> None:
    # The xs and the truth have an even sum, so any one of them follows from the others.
    bits = [*to.vars(xs), to.var(truth)]
    target = bits.pop(bits.index(to.defines) if to.defines in bits else -1)
    total = to.define(to.problem.fresh(Domain.between(0, len(bits))), to.problem.linear((1, x) for x in bits))
    to.define(target, Remainder(total, to.var(2)))


@lowers("set_in", "set_in_reif")
def _member(to: Lowering, x: E, allowed: E, truth: E = 1) -> None:
    to.reify(Member(to.var(x), to.set(allowed)), truth)


@lowers("int_plus")
def _plus(to: Lowering, a: E, b: E, result: E) -> None:
    to.compare(Equal, (1, 1, -1), to.vars((a, b, result)), 0)


@lowers("int_times")
def _times(to: Lowering, a: E, b: E, result: E) -> None:
    to.define(to.var(result), Times(to.var(a), to.var(b)))


def _division(kind: type[Quotient | Remainder], to: Lowering, a: E, b: E, result: E) -> None:
    if 0 in to.problem.domains[to.var(b)]:
        to.compare(NotEqual, (1,), (to.var(b),), 0)
    to.define(to.var(result), kind(to.var(a), to.var(b)))


lowers("int_div")(partial(_division, Quotient))
lowers("int_mod")(partial(_division, Remainder))


@lowers("int_pow", "int_pow_fixed")
def _power(to: Lowering, a: E, b: E, result: E) -> None:
    base, exponent = to.var(a), to.var(b)
    if 0 in to.problem.domains[base] and to.problem.domains[exponent].low < 0:
        undefined = (Equal((1,), (base,), 0), AtMost((1,), (exponent,), -1))
        to.require(AtMost((1, 1), tuple(to.define(to.problem.fresh(BOOLEAN), Truth(r)) for r in undefined), 1))
    to.define(to.var(result), Power(base, exponent))


@lowers("int_abs")
def _absolute(to: Lowering, a: E, result: E) -> None:
    to.define(to.var(result), Absolute(to.var(a)))


@lowers("array_int_minimum")
def _minimum(to: Lowering, result: E, xs: E) -> None:
    to.define(to.var(result), Minimum(to.vars(xs)))


@lowers("array_int_maximum")
def _maximum(to: Lowering, result: E, xs: E) -> None:
    to.define(to.var(result), Maximum(to.vars(xs)))


@lowers("int_min")
def _smaller(to: Lowering, a: E, b: E, result: E) -> None:
    _minimum(to, result, (a, b))


@lowers("int_max")
def _larger(to: Lowering, a: E, b: E, result: E) -> None:
    _maximum(to, result, (a, b))


@lowers("array_int_element", "array_bool_element")
def _lookup(to: Lowering, index: E, table: E, result: E) -> None:
    to.restrict(to.var(index), Domain.between(1, len(to.numbers(table))))
    to.define(to.var(result), Lookup(to.var(index), to.numbers(table), 1))


@lowers("array_var_int_element", "array_var_bool_element")
def _element(to: Lowering, index: E, xs: E, result: E) -> None:
    to.restrict(to.var(index), Domain.between(1, len(to.vars(xs))))
    to.define(to.var(result), Element(to.var(index), to.vars(xs), 1))
