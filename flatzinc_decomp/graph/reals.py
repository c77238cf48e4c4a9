"""The real values of a model's floats. The search sees them scaled to integers; the last word is said here."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

from flatzinc_decomp.kinds.base import Values, Var, Vars

TOLERANCE = Fraction(1, 10**12)
"""Two floats are equal if they differ by no more than this share of their size: the data have only 16 digits."""

_CURVES = ("sqrt", "exp", "log10", "log2", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_INVERSE_CURVES = ("asin", "acos", "atan", "asinh", "acosh", "atanh")
CURVES: Mapping[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in _CURVES + _INVERSE_CURVES},
    "ln": math.log,
    "pow": math.pow,
}
_EXACT: Mapping[str, Callable[..., Fraction]] = {
    "times": operator.mul,
    "div": operator.truediv,
    "min": lambda *operands: min(operands),
    "max": lambda *operands: max(operands),
}
_ORDERS = {"eq": operator.eq, "ne": operator.ne, "le": operator.le, "lt": operator.lt}


@lru_cache(maxsize=65536)
def rational(number: float) -> Fraction:
    """What the modeller meant: 1/10 for 0.1, and 1/3 for 0.3333333333333333."""
    for meant in (Fraction(f"{number:.11e}"), Fraction(number).limit_denominator(10_000)):
        if abs(meant - number) <= 1e-14 * abs(number):
            return meant
    return Fraction(number)


@dataclass(frozen=True, slots=True)
class Formula:
    """One float, from earlier ones."""

    operation: str
    """`integer` is the value of `x`. `lookup` and `element` index the `table` or the operands by `x`, from 1.
    `sum` has a constant and then the operands' weights in its `table`. The rest are functions of the operands."""
    operands: tuple[int, ...] = ()
    table: Sequence[Fraction | float] = ()
    x: Var | None = None

    def value(self, reals: Sequence[Fraction], values: Values) -> Fraction:
        operands = [reals[operand] for operand in self.operands]
        if self.x is not None:
            if self.operation == "integer":
                return Fraction(values[self.x])
            return operands[values[self.x] - 1] if operands else rational(self.table[values[self.x] - 1])
        if self.operation == "sum":
            return Fraction(sum(map(operator.mul, self.table, (1, *operands))))
        if self.operation in CURVES:
            return Fraction(CURVES[self.operation](*operands))
        return _EXACT[self.operation](*operands)

    def settled(self, reals: Sequence[Fraction]) -> Fraction:
        """The value of a sum, or 0 if its terms cancel to within the tolerance."""
        terms = list(map(operator.mul, self.table, (1, *(reals[operand] for operand in self.operands))))
        return Fraction(sum(terms) if abs(sum(terms)) > TOLERANCE * sum(map(abs, terms)) else 0)


@dataclass(frozen=True, slots=True)
class Test:
    """A comparison of a sum with 0, which the graph's integers may only approximate, and the variable of its truth."""

    total: Formula
    order: str
    truth: Var

    def holds(self, reals: Sequence[Fraction], values: Values) -> bool:
        return bool(_ORDERS[self.order](self.total.settled(reals), 0) == values[self.truth])


@dataclass(frozen=True)
class Reals:
    formulas: tuple[Formula, ...] = ()
    tests: tuple[Test, ...] = ()
    decisions: Mapping[int, Fraction] = field(default_factory=dict)
    """The `integer` formulas that stand for float decisions, and their scales. If there are any, all is tested."""
    step: float = 0
    """Of the coarsest grid that such a decision is on."""

    @property
    def inputs(self) -> Vars:
        return (*(each.x for each in self.formulas if each.x is not None), *(test.truth for test in self.tests))

    def renamed(self, rename: Callable[[Var], Var]) -> Reals:
        formulas = tuple(each if each.x is None else replace(each, x=rename(each.x)) for each in self.formulas)
        tests = tuple(replace(test, truth=rename(test.truth)) for test in self.tests)
        return replace(self, formulas=formulas, tests=tests)

    def evaluate(self, values: Values) -> list[Fraction] | None:
        """None if a float is undefined, as after a division by zero."""
        reals: list[Fraction] = []
        try:
            for formula in self.formulas:
                # A linear programme works in doubles, and leaves such a trace in a float that should be 0.
                is_inexact = self.decisions and formula.operation == "sum"
                reals.append(formula.settled(reals) if is_inexact else formula.value(reals, values))
        except (ArithmeticError, ValueError, IndexError):
            return None
        return reals

    def hold(self, values: Values) -> bool:
        reals = self.evaluate(values)
        return reals is not None and all(test.holds(reals, values) for test in self.tests)
