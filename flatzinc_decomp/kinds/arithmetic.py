"""Products, quotients, powers, absolute values, minima and maxima."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial, reduce
from typing import TYPE_CHECKING

from flatzinc_decomp.core.domain import BOOLEAN, Domain, clamp
from flatzinc_decomp.kinds.base import Function, Values, Var, Vars, lowers
from flatzinc_decomp.kinds.linear import AtMost, Equal, NotEqual
from flatzinc_decomp.kinds.logic import Truth
from flatzinc_decomp.kinds.table import Table

if TYPE_CHECKING:
    from flatzinc_decomp.exact.cp_model import Affine
    from flatzinc_decomp.exact.posting import Posting
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression

SATURATION = 2**62
"""Products and powers stop here, so that they fit the compiled search's integers."""
_HIGHEST_EXPONENT = 64
_MOST_POWERS = 100_000


@dataclass(frozen=True, slots=True)
class Times(Function):
    x: Var
    y: Var

    def value(self, values: Values) -> int:
        return clamp(values[self.x] * values[self.y], -SATURATION, SATURATION)

    def post(self, to: Posting) -> Affine:
        return _product(to, to[self.x], to[self.y])


@dataclass(frozen=True, slots=True)
class Quotient(Function):
    """Division towards zero; 0 for a divisor of 0."""

    x: Var
    y: Var

    def value(self, values: Values) -> int:
        return _quotient(values[self.x], values[self.y])

    def post(self, to: Posting) -> Affine:
        x, y = to[self.x], to[self.y]
        if not x.coefficient and not y.coefficient:
            return to.constant(_quotient(x.offset, y.offset))
        most = max(map(abs, to.bounds(x)))
        quotient, is_zero = to.between(-most, most), to.equals(y, 0)
        if y.coefficient and to.bounds(y)[0] < 0 < to.bounds(y)[1]:
            # CP-SAT wants the divisor's sign known, so it moves to the dividend.
            is_negative = to.at_most(y, to.constant(-1))
            x, y = to.choose(((is_negative, x.scaled(-1)), (is_negative.negated, x))), to.maximum((y, y.scaled(-1)))
        elif to.bounds(y)[0] < 0:
            x, y = x.scaled(-1), y.scaled(-1)
        to.add("int_div", target=quotient, exprs=(x, _at_least_one(to, y)))
        return to.choose(((is_zero, to.constant(0)), (is_zero.negated, quotient)))


@dataclass(frozen=True, slots=True)
class Remainder(Function):
    """The remainder with the sign of `x`; `x` for a divisor of 0."""

    x: Var
    y: Var

    def value(self, values: Values) -> int:
        return values[self.x] - values[self.y] * _quotient(values[self.x], values[self.y])

    def post(self, to: Posting) -> Affine:
        x, y = to[self.x], to[self.y]
        if not x.coefficient and not y.coefficient:
            return to.constant(x.offset - y.offset * _quotient(x.offset, y.offset))
        modulus, (low, high) = _at_least_one(to, to.maximum((y, y.scaled(-1)))), to.bounds(x)
        most = to.bounds(modulus)[1] - 1
        remainder, is_zero = to.between(max(-most, min(low, 0)), min(most, max(high, 0))), to.equals(y, 0)
        to.add("int_mod", target=remainder, exprs=(x, modulus))
        return to.choose(((is_zero, x), (is_zero.negated, remainder)))


@dataclass(frozen=True, slots=True)
class Power(Function):
    """`x` to the `y`, and `1 div x^-y` for a negative `y`."""

    x: Var
    y: Var

    def value(self, values: Values) -> int:
        base, exponent = values[self.x], abs(values[self.y])
        # Past 64 only the exponent's parity matters: the result saturates or the base is -1, 0 or 1.
        power = clamp(base ** min(exponent, 64 + exponent % 2), -SATURATION, SATURATION)
        return power if values[self.y] >= 0 else _quotient(1, power)

    def post(self, to: Posting) -> Affine:
        base, exponent = to[self.x], to[self.y]
        if (times := to.fixed_value(exponent)) is not None and 0 <= times <= _HIGHEST_EXPONENT:
            return reduce(partial(_product, to), [base] * times, to.constant(1))
        bases, exponents = to.domain(base), to.domain(exponent)
        if bases.size * exponents.size > _MOST_POWERS:
            raise to.unsupported("a power with a variable exponent over large domains")
        rows = [(a, b, Power(0, 1).value((a, b))) for a in bases for b in exponents]
        power = to.variable(Domain.of(row[2] for row in rows))
        Table.post_rows(to, (base, exponent, power), rows)
        return power


@dataclass(frozen=True, slots=True)
class Absolute(Function):
    x: Var

    def value(self, values: Values) -> int:
        return abs(values[self.x])

    def post(self, to: Posting) -> Affine:
        magnitude = to.maximum((to[self.x], to[self.x].scaled(-1)))
        to.restrict(magnitude, Domain.between(0, to.bounds(magnitude)[1]))
        return magnitude


@dataclass(frozen=True, slots=True)
class Minimum(Function):
    xs: Vars  # never empty

    def value(self, values: Values) -> int:
        return min(values[x] for x in self.xs)

    def post(self, to: Posting) -> Affine:
        return to.minimum(to.each(self.xs))


@dataclass(frozen=True, slots=True)
class Maximum(Function):
    xs: Vars  # never empty

    def value(self, values: Values) -> int:
        return max(values[x] for x in self.xs)

    def post(self, to: Posting) -> Affine:
        return to.maximum(to.each(self.xs))


def _product(to: Posting, x: Affine, y: Affine) -> Affine:
    for one, other in ((x, y), (y, x)):
        if (factor := to.fixed_value(one)) is not None:
            return other.scaled(factor)
    corners = [a * b for a in to.bounds(x) for b in to.bounds(y)]
    product = to.between(max(min(corners), 0) if x == y else min(corners), max(corners))
    to.add("int_prod", target=product, exprs=(x, y))
    return product


def _at_least_one(to: Posting, x: Affine) -> Affine:
    return to.maximum((x, to.constant(1)))


def _quotient(x: int, y: int) -> int:
    return 0 if y == 0 else abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1)


@lowers("int_times")
def _times(to: Builder, a: Expression, b: Expression, result: Expression) -> None:
    to.define(to.var(result), Times(to.var(a), to.var(b)))


def _division(kind: type[Quotient | Remainder], to: Builder, a: Expression, b: Expression, result: Expression) -> None:
    if 0 in to.problem.domains[to.var(b)]:
        to.compare(NotEqual, (1,), (to.var(b),), 0)
    to.define(to.var(result), kind(to.var(a), to.var(b)))


lowers("int_div")(partial(_division, Quotient))
lowers("int_mod")(partial(_division, Remainder))


@lowers("int_pow", "int_pow_fixed")
def _power(to: Builder, a: Expression, b: Expression, result: Expression) -> None:
    base, exponent = to.var(a), to.var(b)
    if 0 in to.problem.domains[base] and to.problem.domains[exponent].low < 0:
        undefined = (Equal((1,), (base,), 0), AtMost((1,), (exponent,), -1))
        to.require(AtMost((1, 1), tuple(to.define(to.problem.fresh(BOOLEAN), Truth(r)) for r in undefined), 1))
    to.define(to.var(result), Power(base, exponent))


@lowers("int_abs")
def _absolute(to: Builder, a: Expression, result: Expression) -> None:
    to.define(to.var(result), Absolute(to.var(a)))


@lowers("array_int_minimum")
def _minimum(to: Builder, result: Expression, xs: Expression) -> None:
    to.define(to.var(result), Minimum(to.vars(xs)))


@lowers("array_int_maximum")
def _maximum(to: Builder, result: Expression, xs: Expression) -> None:
    to.define(to.var(result), Maximum(to.vars(xs)))


@lowers("int_min")
def _smaller(to: Builder, a: Expression, b: Expression, result: Expression) -> None:
    _minimum(to, result, (a, b))


@lowers("int_max")
def _larger(to: Builder, a: Expression, b: Expression, result: Expression) -> None:
    _maximum(to, result, (a, b))


@lowers("array_bool_xor", "array_bool_xor_reif")
def _odd(to: Builder, xs: Expression, truth: Expression = 1) -> None:
    # The xs and the truth have an even sum, so any one of them follows from the others.
    bits = [*to.vars(xs), to.var(truth)]
    target = bits.pop(bits.index(to.defines) if to.defines in bits else -1)
    total = to.define(to.problem.fresh(Domain.between(0, len(bits))), to.problem.linear((1, x) for x in bits))
    to.define(target, Remainder(total, to.var(2)))
