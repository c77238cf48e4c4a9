"""Reads FlatZinc's float constraints, and finds which of them gives each float its value. The rest are decisions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import cast

from flatzinc_decomp.core.deadline import remaining
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.flatzinc.agenda import Agenda
from flatzinc_decomp.flatzinc.builder import Builder
from flatzinc_decomp.flatzinc.float_algebra import ONE, ZERO, Float, FloatAlgebra
from flatzinc_decomp.flatzinc.float_equations import Row, eliminated
from flatzinc_decomp.flatzinc.problem import Origin
from flatzinc_decomp.flatzinc.scaling import grid_scale
from flatzinc_decomp.flatzinc.syntax import Annotations, Expression, FlatConstraint, FlatModel, FloatSet
from flatzinc_decomp.graph.reals import CURVES, Reals, rational
from flatzinc_decomp.kinds.linear import Equal, NotEqual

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

_MOST_DECIMALS = 4

Pairs = Sequence[tuple[Fraction, Expression]]


class Floats:
    def __init__(self, to: Builder, model: FlatModel) -> None:
        self._to, self._algebra = to, FloatAlgebra(to)
        self._known: dict[str, Float] = {}
        self._constraints: Sequence[FlatConstraint] = ()
        self._declarations = {
            d.name: d for d in model.declarations if d.type == "float" and d.is_variable and d.length is None
        }

    @property
    def reals(self) -> Reals:
        return self._algebra.reals

    def lower(self, constraints: Sequence[FlatConstraint], deadline: float | None) -> None:
        constraints = list(constraints)
        for name, declaration in self._declarations.items():
            match declaration.value, declaration.domain:
                case None, FloatSet(((low, high),)) if low == high:
                    self._known[name] = self.float(low)
                case value, _ if value is not None:
                    constraints.append(FlatConstraint("float_eq", (name, value), declaration.annotations))
        self._constraints = constraints
        left = self._work_off(constraints, iter(()), deadline)
        if len(self._known) < len(self._declarations):
            ranks = self._ranks(constraints)
            equations = [each for each in left if _COMPARISONS.get(each.name) == "eq" and "_reif" not in each.name]
            rows, pivots = eliminated(list(map(self._row, equations)), ranks.get)
            further = [_equation(row, equations[0].annotations) for row in rows]
            order = sorted(self._declarations, key=lambda name: (name not in ranks, name in pivots, ranks.get(name, 0)))
            self._work_off([*left, *further], (name for name in order if name not in self._known), deadline)
        for name, declaration in self._declarations.items():
            self._to.origin = Origin(declaration.annotations.path)
            self._algebra.require_within(self._known[name], declaration.domain.ranges)

    def _work_off(
        self, constraints: Sequence[FlatConstraint], decisions: Iterator[str], deadline: float | None
    ) -> list[FlatConstraint]:
        """Takes the next of these floats as a decision whenever it is stuck. Returns the constraints that are left."""
        agenda = Agenda(constraints, lambda constraint: self._unknown(constraint.arguments))
        while True:
            for number, target in agenda.ready():
                remaining(deadline, "reading the FlatZinc")
                if self._add(constraints[number], target):
                    agenda.finish((number,), target)
            if cases := agenda.next_cases():
                target, numbers, has_no_others = cases
                if self._by_cases(target, [constraints[number] for number in numbers], has_no_others):
                    agenda.finish(numbers, target)
            elif target := next(decisions, None):
                ranges = self._declarations[target].domain.ranges
                self._known[target] = self._algebra.decision(ranges, self._grid(target))
                agenda.finish((), target)
            else:
                return agenda.left()

    def is_float(self, argument: Expression) -> bool:
        argument = self._to.resolved(argument)
        if argument in self._declarations or argument in self._to.variables:
            return argument in self._declarations
        return isinstance(self._to.value(argument), float)

    def float(self, argument: Expression) -> Float:
        argument = self._to.resolved(argument)
        if isinstance(argument, str) and argument in self._declarations:
            return self._known[argument]
        return self._algebra.constant(rational(self._to.value(argument)))

    def _add(self, constraint: FlatConstraint, target: str | None) -> bool:
        """Tells whether it could: a target has to be the constraint's result."""
        self._to.enter(constraint)
        name, arguments = constraint.name, constraint.arguments
        if name in _COMPARISONS:
            return self._comparison(name, arguments, target)
        if name not in _FUNCTIONS:
            if target is None and name == "float_floor":
                self._algebra.floor(self.float(arguments[0]), self._to.var(arguments[1]))
            elif target is None:
                self._membership(name, arguments)
            return target is None
        result, *operands = arguments if name.endswith("imum") else (arguments[-1], *arguments[:-1])
        if target is not None and (target != result or self._unknown(operands)):
            return False
        value = self._function(name, operands)
        if target is None:
            self._algebra.compare("eq", [(ONE, value), (-ONE, self.float(result))], ZERO, self._to.var(1))
        else:
            self._known[target] = value
        return True

    def _comparison(self, name: str, arguments: Sequence[Expression], target: str | None) -> bool:
        truth, pairs = self._weighted(name, arguments)
        if target is None:
            terms = [(weight, self.float(operand)) for weight, operand in pairs]
            self._algebra.compare(_COMPARISONS[name], terms, ZERO, self._to.var(truth))
        elif _COMPARISONS[name] != "eq" or truth != 1 or not _weight_of(target, pairs):
            return False
        else:
            self._known[target] = self._solved(target, pairs)
        return True

    def _weighted(self, name: str, arguments: Sequence[Expression]) -> tuple[Expression, Pairs]:
        """A comparison's truth, and the sum that it compares with 0."""
        truth, operands = (arguments[-1], arguments[:-1]) if name.endswith("_reif") else (1, arguments)
        if "_lin_" in name:
            weights = [*(w if isinstance(w, Fraction) else rational(w) for w in self._to.value(operands[0])), -ONE]
            operands = (*self._to.value(operands[1]), operands[2])
        else:
            weights = [ONE] * (len(operands) - 1) + [-ONE]
        return truth, list(zip(weights, operands, strict=True))

    def _solved(self, target: str, pairs: Pairs) -> Float:
        own = _weight_of(target, pairs)
        return self._algebra.sum(
            [(-weight / own, self.float(operand)) for weight, operand in pairs if operand != target]
        )

    def _by_cases(self, target: str, cases: Sequence[FlatConstraint], has_no_others: bool) -> bool:
        """Tells whether it could. Unless the planner finds that one of the cases always applies, it is a decision."""
        to, declaration = self._to, self._declarations[target]
        truths, sums = zip(*(self._weighted(case.name, case.arguments) for case in cases), strict=True)
        if not all(_weight_of(target, pairs) for pairs in sums):
            return False
        to.enter(cases[0])
        options = [self._solved(target, pairs) for pairs in sums]
        ranges = declaration.domain.ranges
        is_open = not has_no_others or ranges[-1][1] - ranges[0][0] < 1e300
        value, xs = self._algebra.one_of(options, ranges if is_open else None, self._grid(target))
        self._known[target] = value
        to.problem.floats_by_cases.add(value.scaled.x)
        for case, truth, option, x in zip(cases, truths, options, xs, strict=True):
            to.enter(case)
            order = _COMPARISONS[case.name]
            to.compare(Equal if order == "eq" else NotEqual, (1, -1), (value.scaled.x, x), 0, truth)
            self._algebra.record(order, [(ONE, value), (-ONE, option)], ZERO, to.var(truth), value.scaled.error)
        return True

    def _function(self, name: str, arguments: Sequence[Expression]) -> Float:
        to, algebra = self._to, self._algebra
        if name in ("int2float", "noodle_real"):
            return algebra.integer(to.var(arguments[0]))
        if name.endswith("_element"):
            index, entries = to.var(arguments[0]), to.value(arguments[1])
            to.restrict(index, Domain.between(1, len(entries)))
            if name == "array_float_element":
                return algebra.lookup(index, entries)
            return algebra.element(index, list(map(self.float, entries)))
        if name.endswith("imum"):
            return algebra.apply(name[-7:-4], *map(self.float, to.value(arguments[0])))
        return algebra.apply(name.removeprefix("float_"), *map(self.float, arguments))

    def _membership(self, name: str, arguments: Sequence[Expression]) -> None:
        x, *rest = arguments
        truth = self._to.var(rest.pop() if name.endswith("_reif") else 1)
        ends = self._to.value(rest[0]) if len(rest) == 1 else tuple(map(self._to.value, rest))
        ranges = tuple(zip(ends[::2], ends[1::2], strict=True)) if isinstance(ends, tuple) else ends.ranges
        self._algebra.member(self.float(x), ranges, truth)

    def _unknown(self, arguments: Sequence[Expression]) -> set[str]:
        names: set[Expression] = set()
        for argument in map(self._to.resolved, arguments):
            is_variable = argument in self._declarations or argument in self._to.variables
            value = argument if is_variable else self._to.value(argument)
            names.update(value if isinstance(value, tuple) else (value,))
        return {str(name) for name in names if name in self._declarations and name not in self._known}

    def _ranks(self, constraints: Sequence[FlatConstraint]) -> dict[str, int]:
        """Of the unknown floats that no function gives. One with a definition, or no bounds, makes a poor decision."""
        defined = {constraint.annotations.defines for constraint in constraints}
        results = {_result(constraint) for constraint in constraints}
        return {
            name: 2 * (name in defined) + (each.domain.ranges[-1][1] - each.domain.ranges[0][0] > 1e300)
            for name, each in self._declarations.items()
            if name not in self._known and name not in results
        }

    def _row(self, equation: FlatConstraint) -> Row:
        row: Row = defaultdict(Fraction)
        for weight, given in self._weighted(equation.name, equation.arguments)[1]:
            if isinstance(operand := self._to.resolved(given), str) and operand in self._declarations:
                row[operand] += weight
            else:
                row[""] += weight * rational(self._to.value(operand))
        return {name: weight for name, weight in row.items() if weight}

    def _grid(self, name: str) -> Fraction:
        ranges = self._declarations[name].domain.ranges
        return grid_scale(ranges[0][0], ranges[-1][1], self._decimals)

    @cached_property
    def _decimals(self) -> int:
        """The most that a short constant of a comparison has, or an end of a domain."""
        numbers = {end for each in self._declarations.values() for pair in each.domain.ranges for end in pair}
        for constraint in self._constraints:
            parts = (part for part in map(self._to.resolved, constraint.arguments) if part not in self._declarations)
            for value in (self._to.value(part) for part in parts if part not in self._to.variables):
                numbers.update(x for x in (value if isinstance(value, tuple) else (value,)) if isinstance(x, float))
        denominators = {rational(number).denominator for number in numbers if abs(number) < 1e300}
        places = range(_MOST_DECIMALS + 1)
        return max((next((k for k in places if 10**k % each == 0), 0) for each in denominators), default=0)


def _equation(row: Row, annotations: Annotations) -> FlatConstraint:
    weights = cast("tuple[float, ...]", tuple(row.values()))
    return FlatConstraint("float_lin_eq", (weights, tuple(name or 1.0 for name in row), 0.0), annotations)


def _result(constraint: FlatConstraint) -> Expression | None:
    if constraint.name not in _FUNCTIONS:
        return None
    return constraint.arguments[0 if constraint.name.endswith("imum") else -1]


def _weight_of(target: str, pairs: Pairs) -> Fraction:
    return Fraction(sum(weight for weight, operand in pairs if operand == target))
