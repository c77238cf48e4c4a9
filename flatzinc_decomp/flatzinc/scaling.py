"""Arithmetic on floats that are stored as scaled integers. It is exact for as long as the integers stay small."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from flatzinc_decomp.core.domain import INFINITY, INTEGERS, UNBOUNDED, Domain, clamp
from flatzinc_decomp.flatzinc.builder import Builder
from flatzinc_decomp.graph.reals import rational
from flatzinc_decomp.kinds.arithmetic import Maximum, Minimum, Quotient, Times
from flatzinc_decomp.kinds.base import Function, Var
from flatzinc_decomp.kinds.element import Element, Lookup
from flatzinc_decomp.kinds.linear import AtMost, Linear, NotEqual, bounds_of
from flatzinc_decomp.kinds.logic import Member, Truth

_LARGEST = 2**53
"""Of a scaled value. It leaves room for the search's sums."""
_FINEST = 10**12
"""The largest scale that is taken for the sake of exactness."""
_PRECISION = 10**6
"""What a number that has to be rounded is scaled up to."""
_TABLE_LENGTH = 2**16
_GRID_STEPS = 1000
"""The least across the range of a float decision."""


class Scaled(NamedTuple):
    """The float `x / scale`, give or take `error`."""

    x: Var
    scale: Fraction
    error: float = 0


class Total(NamedTuple):
    """A scaled sum that has no variable of its own."""

    linear: Linear
    scale: Fraction
    error: float


class _Table(NamedTuple):
    floats: tuple[float, ...]
    entries: tuple[int, ...]
    ends: tuple[int, int]
    scale: Fraction
    error: float


class Scaling:
    def __init__(self, to: Builder) -> None:
        self._to = to
        self._domains = to.problem.domains
        self._tables: dict[int, _Table] = {}
        """By the identity of the floats, since a thousand lookups may read the same million entries."""

    def constant(self, value: Fraction) -> Scaled:
        return Scaled(self._to.problem.constant(value.numerator), Fraction(value.denominator))

    def total(self, terms: Sequence[tuple[Fraction, Scaled]], constant: Fraction) -> Total:
        constant += sum(weight * self._fixed(term) for weight, term in terms if self._is_fixed(term))
        terms = [(weight, term) for weight, term in terms if weight and not self._is_fixed(term)]
        size = abs(constant) + sum(abs(weight) * self._size(term) for weight, term in terms)
        scale = _exact_scale([constant, *(weight / term.scale for weight, term in terms)], size)
        if scale is None:
            terms = [(weight, self._within(term, 2**32)) for weight, term in terms]
            least = min((abs(weight / term.scale) for weight, term in terms), default=abs(constant))
            scale = _power_of_ten(min(10 * _PRECISION / least, _LARGEST / size))
        error, weights = float(abs(round(constant * scale) / scale - constant)), []
        for weight, term in terms:
            weights.append(round(weight / term.scale * scale))
            lost = abs(weights[-1] * term.scale / scale - weight)
            error += float(abs(weight) * term.error + lost * self._size(term, unbounded=1000))
        xs = (term.x for _, term in terms)
        return Total(self._to.problem.linear(zip(weights, xs, strict=True), round(constant * scale)), scale, error)

    def sum(self, terms: Sequence[tuple[Fraction, Scaled]], constant: Fraction) -> Scaled:
        total = self.total(terms, constant)
        return Scaled(self.variable(total.linear), total.scale, total.error)

    def variable(self, linear: Linear) -> Var:
        if linear.weights == (1,) and not linear.constant:
            return linear.xs[0]
        return self._define(linear, bounds_of(linear, self._domains))

    def times(self, a: Scaled, b: Scaled) -> Scaled:
        for factor, other in ((a, b), (b, a)):
            if self._is_fixed(factor):
                return self.sum([(self._fixed(factor), other)], Fraction(0))
        if self._magnitude(a.x) * self._magnitude(b.x) > _LARGEST:
            a, b = self._within(a, 2**26), self._within(b, 2**26)
        corners = [left * right for left in self._ends(a.x) for right in self._ends(b.x)]
        error = a.error * self._size(b) + b.error * self._size(a) + a.error * b.error
        return Scaled(self._define(Times(a.x, b.x), corners), a.scale * b.scale, error)

    def quotient(self, a: Scaled, b: Scaled) -> Scaled:
        if self._is_fixed(b) and self._fixed(b):
            return self.sum([(1 / self._fixed(b), a)], Fraction(0))
        a, b = self._within(a, 2**26), self._within(b, 2**26)
        self._to.compare(NotEqual, (1,), (b.x,), 0)
        wanted, room = 10 * _PRECISION * self._magnitude(b.x), _LARGEST // self._magnitude(a.x)
        factor = math.ceil(_power_of_ten(Fraction(min(wanted, room))))
        dividend, scale = self.variable(Linear((factor,), (a.x,), 0)), a.scale * factor / b.scale
        most = max(map(abs, self._ends(dividend)))
        return Scaled(self._define(Quotient(dividend, b.x), (-most, most)), scale, float(1 / scale) + a.error + b.error)

    def floor(self, a: Scaled) -> Function:
        """What may be a whole number counts as one."""
        divisor, slack = a.scale.numerator, math.ceil(a.error * a.scale.numerator)
        total = self.variable(Linear((a.scale.denominator,), (a.x,), slack))
        is_negative = self._define(Truth(AtMost((1,), (total,), -1)), (0, 1))
        # A quotient is rounded towards 0.
        return Quotient(self.variable(Linear((1, 1 - divisor), (total, is_negative), 0)), self._to.var(divisor))

    def extreme(self, operation: str, terms: Sequence[Scaled]) -> Scaled:
        xs, scale, error = self.aligned(terms)
        kind, pick = (Minimum, min) if operation == "min" else (Maximum, max)
        ends = [pick(ends) for ends in zip(*map(self._ends, xs), strict=True)]
        return Scaled(self._define(kind(xs), ends), scale, error)

    def element(self, index: Var, terms: Sequence[Scaled]) -> Scaled:
        xs, scale, error = self.aligned(terms)
        return Scaled(self._define(Element(index, xs, 1), [end for x in xs for end in self._ends(x)]), scale, error)

    def lookup(self, index: Var, table: tuple[float, ...], first: int = 1) -> Scaled:
        if id(table) not in self._tables:
            reals = {entry: rational(entry) for entry in set(table)}
            size = max(map(abs, reals.values()))
            exact = _exact_scale(list(reals.values()), size)
            scale = exact or _power_of_ten(1000 * _PRECISION / size)
            rounded = {entry: round(real * scale) for entry, real in reals.items()}
            entries, error = tuple(map(rounded.__getitem__, table)), 0 if exact else float(1 / scale)
            self._tables[id(table)] = _Table(table, entries, (min(entries), max(entries)), scale, error)
        _, entries, ends, scale, error = self._tables[id(table)]
        return Scaled(self._define(Lookup(index, entries, first), ends), scale, error)

    def curve(self, function: Callable[[float], float], a: Scaled) -> Scaled:
        """A table of the function's values. The argument is kept to where it is defined."""
        if self._magnitude(a.x) > _TABLE_LENGTH:
            a = self._rescaled(a, _TABLE_LENGTH / self._size(a))
        low, high = max(self._domains[a.x].low, -_TABLE_LENGTH), min(self._domains[a.x].high, _TABLE_LENGTH)
        points, scale = {}, float(a.scale)
        for x in range(low, high + 1):
            with suppress(ArithmeticError, ValueError):
                points[x] = function(x / scale)
        self._to.require(Member(a.x, Domain.of(points)))
        size = max(map(abs, points.values()), default=0) or 1
        new_scale = _power_of_ten(1000 * _PRECISION / Fraction(size))
        factor = float(new_scale)
        entries = tuple(round(points.get(x, 0) * factor) for x in range(low, high + 1))
        slope = max((abs(value - points.get(x + 1, value)) * scale for x, value in points.items()), default=0)
        return Scaled(self._define(Lookup(a.x, entries, low), entries), new_scale, 1 / factor + slope * a.error)

    def one_of(self, xs: Sequence[Var]) -> Var:
        """A new variable that can equal any of these."""
        return self._fresh([end for x in xs for end in self._ends(x)])

    def between(self, low: float, high: float, scale: Fraction, error: float) -> Var:
        """A new variable for any float between these, which may be infinite."""
        ends = (Fraction(max(-1e300, min(end, 1e300))) * scale for end in (low - error, high + error))
        return self._fresh([clamp(round(end) + step, -INFINITY, INFINITY) for end in ends for step in (-1, 1)])

    def aligned(self, terms: Sequence[Scaled], grid: Fraction = Fraction(1)) -> tuple[tuple[Var, ...], Fraction, float]:
        size = max(map(self._size, terms))
        steps = [self._fixed(term) if self._is_fixed(term) else 1 / term.scale for term in terms]
        scale = _exact_scale([*steps, 1 / grid], size) or _exact_scale(steps, size) or _power_of_ten(2**40 / size)
        aligned = [self._rescaled(term, scale) for term in terms]
        return tuple(term.x for term in aligned), scale, max(term.error for term in aligned)

    def _within(self, term: Scaled, limit: int) -> Scaled:
        if self._magnitude(term.x) <= limit or max(map(abs, self._ends(term.x))) >= INFINITY:
            return term
        return self._rescaled(term, term.scale / math.ceil(self._magnitude(term.x) / limit))

    def _rescaled(self, term: Scaled, scale: Fraction) -> Scaled:
        if self._is_fixed(term):
            value = self._fixed(term) * scale
            return Scaled(self._to.problem.constant(round(value)), scale, float(abs(value - round(value)) / scale))
        wanted, magnitude = scale / term.scale, self._magnitude(term.x)
        ratio = wanted
        if wanted.denominator > 1 and (wanted.numerator * magnitude > _LARGEST or wanted.denominator > _LARGEST):
            numerator = max(1, _LARGEST // magnitude)
            ratio = Fraction(numerator, max(1, round(numerator / wanted)))
        x, error = self.variable(Linear((ratio.numerator,), (term.x,), 0)), term.error
        if ratio.denominator > 1:
            ends = [int(Fraction(end, ratio.denominator)) for end in self._ends(x)]
            x = self._define(Quotient(x, self._to.problem.constant(ratio.denominator)), ends)
            error += float((1 + abs(ratio - wanted) * magnitude) / scale)
        return Scaled(x, scale, error)

    def _define(self, function: Function, reached: Sequence[int]) -> Var:
        return self._to.define(self._fresh(reached), function)

    def _fresh(self, reached: Sequence[int]) -> Var:
        # Never a fixed variable, which would be taken for an exact constant.
        domain = Domain.between(min(reached), max(*reached, min(reached) + 1)).intersection(INTEGERS)
        return self._to.problem.fresh(domain if domain.size > 1 else INTEGERS)

    def _is_fixed(self, term: Scaled) -> bool:
        return self._domains[term.x].is_fixed

    def _fixed(self, term: Scaled) -> Fraction:
        return self._domains[term.x].low / term.scale

    def _ends(self, x: Var) -> tuple[int, int]:
        return self._domains[x].low, self._domains[x].high

    def _magnitude(self, x: Var, unbounded: int = UNBOUNDED) -> int:
        magnitude = max(1, *map(abs, self._ends(x)))
        return magnitude if magnitude < INFINITY or self._domains[x].is_fixed else unbounded

    def _size(self, term: Scaled, unbounded: int = UNBOUNDED) -> Fraction:
        return self._magnitude(term.x, unbounded) / term.scale


def grid_scale(low: float, high: float, decimals: int) -> Fraction:
    """For a float decision between these: a power of ten that has the data's decimals, if the integers allow that."""
    size, width = max(abs(low), abs(high)), high - low
    if not 0 < width < 1e300:
        return Fraction(max(10**decimals, _GRID_STEPS))
    wanted = max(Fraction(10**decimals), 10 * _power_of_ten(_GRID_STEPS / Fraction(width)))
    return min(wanted, max(Fraction(10**decimals), _power_of_ten(UNBOUNDED / Fraction(size))))


def _exact_scale(numbers: Sequence[Fraction], size: Fraction) -> Fraction | None:
    """The least scale that makes them all whole, unless a value of this size would then be too large."""
    scale = 1
    for number in numbers:
        scale = math.lcm(scale, number.denominator)
        if scale > _FINEST:
            return None
    return Fraction(scale) if scale * size <= _LARGEST else None


def _power_of_ten(most: Fraction) -> Fraction:
    return Fraction(10) ** math.floor(math.log10(max(most.numerator, 1)) - math.log10(most.denominator))
