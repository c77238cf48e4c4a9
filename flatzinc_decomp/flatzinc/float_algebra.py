"""Operations on floats that are computed from integers. Each is a scaled integer, and a formula for its real value."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.core.domain import BOOLEAN, INFINITY, Domain
from flatzinc_decomp.errors import UnsupportedModelError
from flatzinc_decomp.flatzinc.builder import Builder
from flatzinc_decomp.flatzinc.origins import where
from flatzinc_decomp.flatzinc.scaling import Scaled, Scaling
from flatzinc_decomp.graph.reals import CURVES, TOLERANCE, Formula, Reals, Test, rational
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.element import Position
from flatzinc_decomp.kinds.linear import AtMost, Equal, NotEqual
from flatzinc_decomp.kinds.logic import Member, Truth

ZERO, ONE = Fraction(0), Fraction(1)


class Float(NamedTuple):
    scaled: Scaled
    formula: int


Terms = Sequence[tuple[Fraction, Float]]
Ranges = Sequence[tuple[float, float]]


class FloatAlgebra:
    def __init__(self, to: Builder) -> None:
        self._to, self._scaling = to, Scaling(to)
        self._formulas: list[Formula] = []
        self._tests: list[tuple[Test, bool]] = []
        """Each comparison, and whether the integers decide it exactly."""
        self._free: dict[int, Fraction] = {}
        """The formulas of the variables that have no definition, and their scales."""
        self._step = 0.0
        self._has_decisions = False

    @property
    def reals(self) -> Reals:
        tests = tuple(test for test, is_exact in self._tests if self._has_decisions or not is_exact)
        return Reals(tuple(self._formulas), tests, self._free if self._has_decisions else {}, self._step)

    def decision(self, ranges: Ranges, scale: Fraction) -> Float:
        """A float that may take any value on a grid."""
        self._to.problem.caveats.add(Caveat.GRID)
        self._has_decisions = True
        return self._free_float(self._scaling.between(ranges[0][0], ranges[-1][1], scale, 0), scale)

    def constant(self, value: Fraction) -> Float:
        return self._float(self._scaling.constant(value), Formula("sum", (), (value,)))

    def integer(self, x: Var) -> Float:
        return self._float(Scaled(x, ONE), Formula("integer", x=x))

    def sum(self, terms: Terms) -> Float:
        scaled = self._scaling.sum([(weight, term.scaled) for weight, term in terms], ZERO)
        return self._float(scaled, _sum_formula(terms, ZERO))

    def lookup(self, index: Var, table: tuple[float, ...]) -> Float:
        return self._float(self._scaling.lookup(index, table), Formula("lookup", (), table, index))

    def element(self, index: Var, entries: Sequence[Float]) -> Float:
        scaled, formulas = zip(*entries, strict=True)
        return self._float(self._scaling.element(index, scaled), Formula("element", formulas, x=index))

    def apply(self, operation: str, *operands: Float) -> Float:
        if operation == "abs":
            return self.apply("max", operands[0], self.sum([(-ONE, operands[0])]))
        scaled, formulas = zip(*operands, strict=True)
        if operation == "pow":
            result = self._power(*scaled)
        elif operation in CURVES:
            result = self._scaling.curve(CURVES[operation], *scaled)
        elif operation in ("min", "max"):
            result = self._scaling.extreme(operation, scaled)
        else:
            result = (self._scaling.times if operation == "times" else self._scaling.quotient)(*scaled)
        return self._float(result, Formula(operation, formulas))

    def one_of(self, options: Sequence[Float], ranges: Ranges | None, grid: Fraction) -> tuple[Float, Vars]:
        """A float without a definition, on a scale that all the options share, and the options on that scale.

        With `ranges`, it may take other values too, and its scale is at least that of the grid.
        """
        to = self._to
        xs, scale, error = self._scaling.aligned([option.scaled for option in options], grid if ranges else ONE)
        x = self._scaling.between(ranges[0][0], ranges[-1][1], scale, error) if ranges else self._scaling.one_of(xs)
        formula = self._free_float(x, scale).formula
        if not error:
            return Float(Scaled(x, scale), formula), xs
        hits = [to.define(to.problem.fresh(BOOLEAN), Truth(Equal((1, -1), (x, y), 0))) for y in xs]
        first = to.define(to.problem.fresh(Domain.between(1, len(xs) + 1)), Position((*hits, to.var(1)), 1, 1))
        real = Formula("element", (*(option.formula for option in options), formula), x=first)
        return self._float(Scaled(x, scale, error), real), xs

    def floor(self, value: Float, result: Var) -> None:
        self._to.define(result, self._scaling.floor(value.scaled))
        excess = [(ONE, self.integer(result)), (-ONE, value)]
        self.record("le", excess, ZERO, self._to.var(1), value.scaled.error)
        self.record("le", excess, ONE, self._to.var(0), value.scaled.error)

    def compare(self, order: str, terms: Terms, constant: Fraction, truth: Var) -> None:
        """The sum against 0. Where it is rounded, what may be a tie counts as one, and the real values are tested."""
        total = self._scaling.total([(weight, term.scaled) for weight, term in terms], constant)
        weights, xs, bound = total.linear.weights, total.linear.xs, -total.linear.constant
        slack = math.ceil(total.error * total.scale)
        self.record(order, terms, constant, truth, total.error)
        if order in ("le", "lt"):
            self._to.reify_as(AtMost(weights, xs, bound + slack if order == "le" else bound - slack - 1), truth)
        elif not slack:
            self._to.reify_as((Equal if order == "eq" else NotEqual)(weights, xs, bound), truth)
        else:
            x, near = self._scaling.variable(total.linear), Domain.between(-slack, slack)
            self._to.reify_as(Member(x, near if order == "eq" else self._to.problem.domains[x].without(near)), truth)

    def record(self, order: str, terms: Terms, constant: Fraction, truth: Var, error: float) -> None:
        """A comparison of the real values. With an error, the integers only approximate it."""
        if error:
            self._to.problem.caveats.add(Caveat.ROUNDED)
        self._tests.append((Test(_sum_formula(terms, constant), order, truth), not error))

    def member(self, value: Float, ranges: Ranges, truth: Var) -> None:
        insides = []
        for low, high in ranges:
            above, below, inside = (self._to.problem.fresh(BOOLEAN) for _ in range(3))
            self.compare("le", [(-ONE, value)], rational(low), above)
            self.compare("le", [(ONE, value)], -rational(high), below)
            self._to.reify_as(AtMost((-1, -1), (above, below), -2), inside)
            insides.append(inside)
        self._to.reify_as(AtMost((-1,) * len(insides), tuple(insides), -1), truth)

    def require_within(self, value: Float, ranges: Ranges) -> None:
        """MiniZinc has computed most bounds itself, with rounding errors."""
        for sign, end in ((-ONE, ranges[0][0]), (ONE, ranges[-1][1])):
            if abs(end) < 1e300:
                x, scale, error = value.scaled
                bound = sign * rational(end) + TOLERANCE * abs(rational(end))
                total = _sum_formula([(sign, value)], -bound if error else -sign * rational(end))
                self._tests.append((Test(total, "le", self._to.var(1)), not error))
                limit = math.floor((bound + Fraction(error)) * scale)
                if limit < INFINITY:
                    self._to.compare(AtMost, (int(sign),), (x,), limit)
        if len(ranges) > 1:
            self.member(value, ranges, self._to.var(1))

    def _power(self, base: Scaled, exponent: Scaled) -> Scaled:
        bases, exponents = self._to.problem.domains[base.x], self._to.problem.domains[exponent.x]
        if exponents.is_fixed and exponents.low / exponent.scale in (1, 2, 3, 4):
            power = base
            for _ in range(int(exponents.low / exponent.scale) - 1):
                power = self._scaling.times(power, base)
            return power
        if exponents.is_fixed:
            return self._scaling.curve(lambda x: math.pow(x, exponents.low / exponent.scale), base)
        if bases.is_fixed:
            return self._scaling.curve(lambda y: math.pow(bases.low / base.scale, y), exponent)
        raise UnsupportedModelError(f"{where(self._to.origin.path)}a power of floats needs a fixed base or exponent")

    def _free_float(self, x: Var, scale: Fraction) -> Float:
        whole = self.integer(x)
        self._free[whole.formula], self._step = scale, max(self._step, float(1 / scale))
        return self._float(Scaled(x, scale), _sum_formula([(1 / scale, whole)], ZERO))

    def _float(self, scaled: Scaled, formula: Formula) -> Float:
        self._formulas.append(formula)
        return Float(scaled, len(self._formulas) - 1)


def _sum_formula(terms: Terms, constant: Fraction) -> Formula:
    return Formula("sum", tuple(term.formula for _, term in terms), (constant, *(weight for weight, _ in terms)))
