"""Lowers floats that are computed from integers. Each becomes a scaled integer, and a formula for its real value."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flatzinc_decomp.core.deadline import remaining
from flatzinc_decomp.core.domain import BOOLEAN, Domain
from flatzinc_decomp.errors import UnsupportedModelError
from flatzinc_decomp.flatzinc.agenda import Agenda
from flatzinc_decomp.flatzinc.builder import Builder
from flatzinc_decomp.flatzinc.origins import frames, where
from flatzinc_decomp.flatzinc.problem import Origin
from flatzinc_decomp.flatzinc.scaling import Scaled, Scaling
from flatzinc_decomp.flatzinc.syntax import Expression, FlatConstraint, FlatDeclaration, FlatModel, FloatSet
from flatzinc_decomp.graph.reals import CURVES, TOLERANCE, Formula, Reals, Test, rational
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.element import Position
from flatzinc_decomp.kinds.linear import AtMost, Equal, NotEqual
from flatzinc_decomp.kinds.logic import Member, Truth

_FUNCTIONS = {
    *(f"float_{name}" for name in (*CURVES, "times", "div", "abs", "min", "max")),
    *("int2float", "noodle_real"),
    *("array_float_element", "array_var_float_element", "array_float_minimum", "array_float_maximum"),
}
_COMPARISONS = {
    f"float_{linear}{order}{reified}": order
    for linear in ("", "lin_")
    for order in ("eq", "ne", "le", "lt")
    for reified in ("", "_reif")
} | {"float_plus": "eq"}
FLOAT_CONSTRAINTS = frozenset({*_FUNCTIONS, *_COMPARISONS, "float_in", "float_in_reif", "float_dom", "float_floor"})
_ONE = Fraction(1)


class Float(NamedTuple):
    scaled: Scaled
    formula: int


Terms = Sequence[tuple[Fraction, Float]]
Pairs = Sequence[tuple[Fraction, Expression]]


class Floats:
    def __init__(self, to: Builder, model: FlatModel) -> None:
        self._to, self._scaling = to, Scaling(to)
        self._formulas: list[Formula] = []
        self._tests: list[Test] = []
        self._known: dict[str, Float] = {}
        self._declarations = {
            d.name: d for d in model.declarations if d.type == "float" and d.is_variable and d.length is None
        }

    @property
    def reals(self) -> Reals:
        return Reals(tuple(self._formulas), tuple(self._tests))

    def lower(self, constraints: Sequence[FlatConstraint], deadline: float | None) -> None:
        constraints = list(constraints)
        for name, declaration in self._declarations.items():
            match declaration.value, declaration.domain:
                case None, FloatSet(((low, high),)) if low == high:
                    self._known[name] = self.float(low)
                case value, _ if value is not None:
                    constraints.append(FlatConstraint("float_eq", (name, value), declaration.annotations))
        agenda = Agenda(constraints, lambda constraint: self._unknown(constraint.arguments))
        while True:
            for number, target in agenda.ready():
                remaining(deadline, "reading the FlatZinc")
                if self._add(constraints[number], target):
                    agenda.finish((number,), target)
            if (cases := agenda.next_cases()) is None:
                break
            target, numbers, has_no_others = cases
            if self._by_cases(target, [constraints[number] for number in numbers], has_no_others):
                agenda.finish(numbers, target)
        self._refuse_decisions({constraint.annotations.defines for constraint in constraints})
        for name, declaration in self._declarations.items():
            self._to.origin = Origin(declaration.annotations.path)
            self._require_within(name, declaration.domain)

    def is_float(self, argument: Expression) -> bool:
        argument = self._to.resolved(argument)
        if argument in self._declarations or argument in self._to.variables:
            return argument in self._declarations
        return isinstance(self._to.value(argument), float)

    def float(self, argument: Expression) -> Float:
        argument = self._to.resolved(argument)
        if isinstance(argument, str) and argument in self._declarations:
            return self._known[argument]
        value = rational(self._to.value(argument))
        return self._float(self._scaling.constant(value), Formula("sum", (), (value,)))

    def _add(self, constraint: FlatConstraint, target: str | None) -> bool:
        """Tells whether it could: a target has to be the constraint's result."""
        self._to.enter(constraint)
        name, arguments = constraint.name, constraint.arguments
        if name in _COMPARISONS:
            return self._comparison(name, arguments, target)
        if name not in _FUNCTIONS:
            if target is None and name == "float_floor":
                self._floor(self.float(arguments[0]), self._to.var(arguments[1]))
            elif target is None:
                self._membership(name, arguments)
            return target is None
        result, *operands = arguments if name.endswith("imum") else (arguments[-1], *arguments[:-1])
        if target is not None and (target != result or self._unknown(operands)):
            return False
        value = self._function(name, operands)
        if target is None:
            self._compare("eq", [(_ONE, value), (-_ONE, self.float(result))], Fraction(0))
        else:
            self._known[target] = value
        return True

    def _comparison(self, name: str, arguments: Sequence[Expression], target: str | None) -> bool:
        truth, pairs = self._weighted(name, arguments)
        if target is None:
            terms = [(weight, self.float(operand)) for weight, operand in pairs]
            self._compare(_COMPARISONS[name], terms, Fraction(0), self._to.var(truth))
        elif _COMPARISONS[name] != "eq" or truth != 1 or not _weight_of(target, pairs):
            return False
        else:
            self._known[target] = self._solved(target, pairs)
        return True

    def _weighted(self, name: str, arguments: Sequence[Expression]) -> tuple[Expression, Pairs]:
        """A comparison's truth, and the sum that it compares with 0."""
        truth, operands = (arguments[-1], arguments[:-1]) if name.endswith("_reif") else (1, arguments)
        if "_lin_" in name:
            weights = [*map(rational, self._to.value(operands[0])), -_ONE]
            operands = (*self._to.value(operands[1]), operands[2])
        else:
            weights = [_ONE] * (len(operands) - 1) + [-_ONE]
        return truth, list(zip(weights, operands, strict=True))

    def _solved(self, target: str, pairs: Pairs) -> Float:
        own = _weight_of(target, pairs)
        return self._sum([(-weight / own, self.float(operand)) for weight, operand in pairs if operand != target])

    def _by_cases(self, target: str, cases: Sequence[FlatConstraint], has_no_others: bool) -> bool:
        """An integer on a scale that all the cases share. The planner has to find that one of them always applies."""
        to, declaration = self._to, self._declarations[target]
        truths, sums = zip(*(self._weighted(case.name, case.arguments) for case in cases), strict=True)
        if not all(_weight_of(target, pairs) for pairs in sums):
            return False
        to.enter(cases[0])
        options = [self._solved(target, pairs) for pairs in sums]
        xs, scale, error = self._scaling.aligned([option.scaled for option in options])
        ends = (declaration.domain.ranges[0][0], declaration.domain.ranges[-1][1])
        x = self._scaling.one_of(xs) if has_no_others else self._scaling.between(*ends, scale, error)
        to.problem.floats_by_cases[x] = _decision_message(declaration)
        formula = self._sum([(1 / scale, self._integer(x))]).formula
        if error:  # the real value is that of the first case that applies
            hits = [to.define(to.problem.fresh(BOOLEAN), Truth(Equal((1, -1), (x, y), 0))) for y in xs]
            first = to.define(to.problem.fresh(Domain.between(1, len(xs) + 1)), Position((*hits, to.var(1)), 1, 1))
            self._formulas.append(Formula("element", (*(option.formula for option in options), formula), x=first))
            formula, to.problem.is_complete = len(self._formulas) - 1, False
        value = self._known[target] = Float(Scaled(x, scale, error), formula)
        for case, truth, option, y in zip(cases, truths, options, xs, strict=True):
            to.enter(case)
            order = _COMPARISONS[case.name]
            to.compare(Equal if order == "eq" else NotEqual, (1, -1), (x, y), 0, truth)
            if error:
                self._tests.append(
                    Test(_sum_formula([(_ONE, value), (-_ONE, option)], Fraction(0)), order, to.var(truth))
                )
        return True

    def _integer(self, x: Var) -> Float:
        return self._float(Scaled(x, _ONE), Formula("integer", x=x))

    def _function(self, name: str, arguments: Sequence[Expression]) -> Float:
        to, scaling = self._to, self._scaling
        if name in ("int2float", "noodle_real"):
            return self._integer(to.var(arguments[0]))
        if name.endswith("_element"):
            index, entries = to.var(arguments[0]), to.value(arguments[1])
            to.restrict(index, Domain.between(1, len(entries)))
            if name == "array_float_element":
                return self._float(scaling.lookup(index, entries), Formula("lookup", (), entries, index))
            scaled, formulas = zip(*map(self.float, entries), strict=True)
            return self._float(scaling.element(index, scaled), Formula("element", formulas, x=index))
        if name.endswith("imum"):
            return self._apply(name[-7:-4], *map(self.float, to.value(arguments[0])))
        return self._apply(name.removeprefix("float_"), *map(self.float, arguments))

    def _apply(self, operation: str, *operands: Float) -> Float:
        if operation == "abs":
            return self._apply("max", operands[0], self._sum([(-_ONE, operands[0])]))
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

    def _floor(self, value: Float, result: Var) -> None:
        self._to.define(result, self._scaling.floor(value.scaled))
        if value.scaled.error:
            self._to.problem.is_complete = False
            excess = [(_ONE, self._integer(result)), (-_ONE, value)]
            self._tests.append(Test(_sum_formula(excess, Fraction(0)), "le", self._to.var(1)))
            self._tests.append(Test(_sum_formula(excess, _ONE), "le", self._to.var(0)))

    def _membership(self, name: str, arguments: Sequence[Expression]) -> None:
        x, *rest = arguments
        truth = self._to.var(rest.pop() if name.endswith("_reif") else 1)
        ends = self._to.value(rest[0]) if len(rest) == 1 else tuple(map(self._to.value, rest))
        ranges = tuple(zip(ends[::2], ends[1::2], strict=True)) if isinstance(ends, tuple) else ends.ranges
        insides = []
        for low, high in ranges:
            above, below, inside = (self._to.problem.fresh(BOOLEAN) for _ in range(3))
            self._compare("le", [(-_ONE, self.float(x))], rational(low), above)
            self._compare("le", [(_ONE, self.float(x))], -rational(high), below)
            self._to.reify_as(AtMost((-1, -1), (above, below), -2), inside)
            insides.append(inside)
        self._to.reify_as(AtMost((-1,) * len(insides), tuple(insides), -1), truth)

    def _require_within(self, name: str, domain: Domain | FloatSet) -> None:
        """MiniZinc has computed most bounds itself, with rounding errors."""
        value = self._known[name]
        for sign, end in ((-_ONE, domain.ranges[0][0]), (_ONE, domain.ranges[-1][1])):
            if abs(end) < 1e300:
                x, scale, error = value.scaled
                bound = sign * rational(end) + TOLERANCE * abs(rational(end))
                if error:
                    self._tests.append(Test(Formula("sum", (value.formula,), (-bound, sign)), "le", self._to.var(1)))
                limit = math.floor((bound + Fraction(error)) * scale)
                if limit < 2**62:
                    self._to.compare(AtMost, (int(sign),), (x,), limit)
        if len(domain.ranges) > 1:
            self._membership("float_dom", (name, domain))

    def _compare(self, order: str, terms: Terms, constant: Fraction, truth: Var | None = None) -> None:
        """The sum against 0. Where it is rounded, what may be a tie counts as one, and the real values are tested."""
        truth = self._to.var(1) if truth is None else truth
        total = self._scaling.total([(weight, term.scaled) for weight, term in terms], constant)
        weights, xs, bound = total.linear.weights, total.linear.xs, -total.linear.constant
        slack = math.ceil(total.error * total.scale)
        if total.error:
            self._to.problem.is_complete = False
            self._tests.append(Test(_sum_formula(terms, constant), order, truth))
        if order in ("le", "lt"):
            self._to.reify_as(AtMost(weights, xs, bound + slack if order == "le" else bound - slack - 1), truth)
        elif not slack:
            self._to.reify_as((Equal if order == "eq" else NotEqual)(weights, xs, bound), truth)
        else:
            x, near = self._scaling.variable(total.linear), Domain.between(-slack, slack)
            self._to.reify_as(Member(x, near if order == "eq" else self._to.problem.domains[x].without(near)), truth)

    def _sum(self, terms: Terms) -> Float:
        scaled = self._scaling.sum([(weight, term.scaled) for weight, term in terms], Fraction(0))
        return self._float(scaled, _sum_formula(terms, Fraction(0)))

    def _float(self, scaled: Scaled, formula: Formula) -> Float:
        self._formulas.append(formula)
        return Float(scaled, len(self._formulas) - 1)

    def _unknown(self, arguments: Sequence[Expression]) -> set[str]:
        names: set[Expression] = set()
        for argument in map(self._to.resolved, arguments):
            is_variable = argument in self._declarations or argument in self._to.variables
            value = argument if is_variable else self._to.value(argument)
            names.update(value if isinstance(value, tuple) else (value,))
        return {str(name) for name in names if name in self._declarations and name not in self._known}

    def _refuse_decisions(self, defined: set[str]) -> None:
        unknown = [declaration for name, declaration in self._declarations.items() if name not in self._known]
        if unknown:
            culprit = min(unknown, key=lambda declaration: declaration.name in defined)
            raise UnsupportedModelError(_decision_message(culprit))


def _weight_of(target: str, pairs: Pairs) -> Fraction:
    return Fraction(sum(weight for weight, operand in pairs if operand == target))


def _sum_formula(terms: Terms, constant: Fraction) -> Formula:
    return Formula("sum", tuple(term.formula for _, term in terms), (constant, *(weight for weight, _ in terms)))


def _decision_message(declaration: FlatDeclaration) -> str:
    stack = [frame for frame in frames(declaration.annotations.path) if frame.line]
    names = [frame.name for frame in stack if frame.kind == "id" and frame.file == stack[0].file]
    name = names[-1] if names else declaration.name
    subject = "a local float variable" if name.startswith("X_INTRODUCED_") else f"the float variable {name}"
    return (
        f"{where(declaration.annotations.path)}{subject} is a decision. Floats must be computed from integer "
        "decisions, so give it an equation or make it an integer of a smaller unit."
    )
