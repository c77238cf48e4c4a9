"""Float decisions are searched on a grid. Once the integers are set, a linear programme gives their exact values."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import cast

from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.graph.reals import Formula, Test
from flatzinc_decomp.kinds.base import Values

_MARGIN = 1e-6
"""What a strict inequality keeps of the room that it has."""
_DENOMINATORS = (10**4, 10**7, 10**15)
"""The solver works in doubles. The plainest fractions near its values that pass the exact check are taken."""

Terms = Iterable[tuple[Fraction | float, int]]
"""Weights of formulas."""


def polished(graph: Graph, values: Values, seconds: float) -> Values:
    """A solution's values, or better ones in which the scaled float decisions are fractions. Only `reals` reads those.

    Every comparison keeps its truth, a minimum or maximum its operand, and what is not linear its value.
    """
    goal, reals = graph.objective, graph.reals
    if goal is None or goal.formula is None or goal.ties > 1 or not reals.decisions:
        return values
    now = reals.evaluate(values)
    assert now is not None
    programme = _Programme(now, values)
    for number, formula in enumerate(reals.formulas):
        programme.add(number, formula, number in reals.decisions)
    for test in reals.tests:
        programme.keep(test)
    found = programme.solve(goal.formula, goal.sign, seconds)
    for denominator in _DENOMINATORS if found else ():
        better: list[int | Fraction] = list(values)
        for number, scale in reals.decisions.items():
            x = reals.formulas[number].x
            assert x is not None
            better[x] = Fraction(found[number] / scale).limit_denominator(denominator) * scale
        candidate = cast("Values", better)
        if reals.hold(candidate) and (after := reals.evaluate(candidate)):
            return candidate if goal.sign * after[goal.formula] < goal.sign * now[goal.formula] else values
    return values


class _Programme:
    """It has a variable for each formula that a float decision can change."""

    def __init__(self, now: Sequence[Fraction], values: Values) -> None:
        from ortools.linear_solver import pywraplp

        self._now, self._values = now, values
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._variables: dict[int, pywraplp.Variable] = {}

    def add(self, number: int, formula: Formula, is_decision: bool) -> None:
        operands, now = formula.operands, self._now
        if formula.operation == "element" and formula.x is not None:
            operands = (operands[self._values[formula.x] - 1],)
        moving = [operand for operand in operands if operand in self._variables]
        terms: Terms | None = None
        if formula.operation == "sum":
            terms = list(zip(formula.table[1:], operands, strict=True))
        elif formula.operation in ("element", "min", "max"):
            chosen = next(operand for operand in operands if now[operand] == now[number])
            terms, sign = [(1, chosen)], -1 if formula.operation == "min" else 1
            for operand in operands if moving else ():
                self._require([(sign, chosen), (-sign, operand)], 0, math.inf)
        elif formula.operation == "times" and moving:
            factor = operands[1] if moving[0] == operands[0] else operands[0]
            terms = [(now[factor], moving[0])]
            self._freeze([factor])
        elif formula.operation == "div":
            terms = [(1 / now[operands[1]], operands[0])]
            self._freeze(operands[1:])
        else:
            self._freeze(moving)
        if is_decision or (moving and terms):
            self._variables[number] = self._solver.NumVar(-math.inf, math.inf, "")
        if moving and terms:
            constant = formula.table[0] if formula.operation == "sum" else 0
            self._require([*terms, (-1, number)], -constant, -constant)

    def keep(self, test: Test) -> None:
        constant, terms = test.total.table[0], list(zip(test.total.table[1:], test.total.operands, strict=True))
        total, order, is_true = test.total.settled(self._now), test.order, self._values[test.truth]
        if order in ("eq", "ne") and not total:
            low, high = 0.0, 0.0
        elif (order, is_true) in (("le", 1), ("lt", 0)):
            low, high = (-math.inf, 0.0) if is_true else (0.0, math.inf)
        else:
            low, high = (
                (min(float(total), _MARGIN), math.inf) if total > 0 else (-math.inf, max(float(total), -_MARGIN))
            )
        self._require(terms, low - constant, high - constant)

    def solve(self, goal: int, sign: int, seconds: float) -> dict[int, float]:
        """The value of each of its variables, or nothing."""
        if goal not in self._variables:
            return {}
        self._solver.Minimize(sign * self._variables[goal])
        self._solver.SetTimeLimit(math.ceil(1000 * min(seconds, 1e6)))
        if self._solver.Solve() != self._solver.OPTIMAL:
            return {}
        return {number: variable.solution_value() for number, variable in self._variables.items()}

    def _freeze(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            self._require([(1, number)], self._now[number], self._now[number])

    def _require(self, terms: Terms, low: Fraction | float, high: Fraction | float) -> None:
        weights: dict[int, float] = {}
        fixed = 0.0
        for weight, number in terms:
            if number in self._variables:
                weights[number] = weights.get(number, 0.0) + float(weight)
            else:
                fixed += float(weight * self._now[number])
        if weights:
            row = self._solver.Constraint(float(low) - fixed, float(high) - fixed)
            for number, weight in weights.items():
                row.SetCoefficient(self._variables[number], weight)
