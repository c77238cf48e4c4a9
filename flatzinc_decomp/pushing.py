"""Bounds such as a makespan: variables that nothing but the objective presses against their limits.

Such a variable can take the tightest of its bounds. That turns any solution into one that is no worse, provided
that moving it that way harms no other constraint, which is what the analysis of monotonicity here proves.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

from flatzinc_decomp import functions as f
from flatzinc_decomp.cases import Case, guard_variable, sum_variable
from flatzinc_decomp.domain import Domain
from flatzinc_decomp.flatzinc import INFINITY, INTEGERS
from flatzinc_decomp.graph import Definition
from flatzinc_decomp.kind import Var, Vars
from flatzinc_decomp.problem import Item, Problem, Rule
from flatzinc_decomp.ranges import range_of
from flatzinc_decomp.relations import AtMost, Comparison
from flatzinc_decomp.usage import Usage
from flatzinc_decomp.ways import Means, Steps, Way, isolate

DOWN, UP = -1, 1
_MOST_VISITS = 2000


def bound_ways(usage: Usage, cases: Sequence[Case]) -> Iterator[Way]:
    problem = usage.problem
    searched = {x for phase in problem.search for x in phase.xs}
    # An array that the modeller searches on is meant as decisions, however one-sided its constraints are.
    meant = {x for array in problem.arrays if len(array.cells) > 1 for x in array.cells if x in searched}
    conditional: dict[Var, list[Case]] = defaultdict(list)
    for case in cases:
        if isinstance(case.comparison, AtMost) and not all(map(usage.is_boolean, case.comparison.xs)):
            for x in case.comparison.xs:
                conditional[x].append(case)
    for x in list(usage.items):
        if x not in usage.functions and x not in meant and len(problem.domains[x].ranges) == 1:
            yield from _pushes(usage, x, conditional[x]) if not problem.domains[x].is_fixed else ()


def unused_ways(usage: Usage) -> Iterator[Way]:
    """For cells that nothing reads, as happens when only redundant constraints mention them."""
    problem = usage.problem
    read = {x for x, items in usage.items.items() if items and not problem.domains[x].is_fixed}
    read.update([problem.objective.variable] if problem.objective else [])
    read.update(x for phase in problem.search for x in phase.xs)

    def define(targets: Vars) -> Steps:
        lows = (problem.domains[x].low for x in targets)
        return [Definition(x, f.Linear((), (), low)) for x, low in zip(targets, lows, strict=True)]

    for array in problem.arrays if problem.items else ():
        if unread := tuple(x for x in array.cells if x not in read and problem.domains[x].low > -INFINITY):
            yield Way(Means.UNUSED, problem.items[0], (), unread, define)


def _pushes(usage: Usage, x: Var, conditional: Sequence[Case]) -> Iterator[Way]:
    rules = (item for item in usage.items[x] if isinstance(item, Rule))
    cases = [*(Case(rule, (), rule.relation) for rule in rules if isinstance(rule.relation, AtMost)), *conditional]
    for direction in (DOWN, UP):
        bounds = [case for case in cases if _weight(case.comparison, x) * direction > 0]
        if usage.problem.domains[x].low < 0 and any(abs(_weight(case.comparison, x)) > 1 for case in bounds):
            continue  # a quotient would be rounded the wrong way
        is_limited = abs(end_of(usage.problem.domains[x], direction)) < INFINITY
        if not (is_limited or any(not case.guard for case in bounds)) or not (bounds or x not in usage.named):
            continue
        effect = Effect(usage, [case.item for case in bounds])
        if effect.is_harmless(x, direction) and (effect.helps or x not in usage.named) and _alone(usage, x, bounds):
            needs = {y for case in bounds for y in (*case.comparison.xs, *(y for y, _ in case.guard))} - {x}
            define = partial(_tightest, usage.problem, bounds, direction)
            yield Way(Means.BOUND, usage.items[x][0], tuple(needs), (x,), define)


def _alone(usage: Usage, x: Var, bounds: Sequence[Case]) -> bool:
    """Whether each conditional bound is all that its clause says about x, so that meeting it satisfies the clause."""
    for case in (case for case in bounds if case.guard):
        guards = {y for y, _ in case.guard}
        assert isinstance(case.item, Rule)
        (consequence,) = set(case.item.relation.inputs) - guards
        if x not in (usage.relation_of(consequence) or case.item.relation).inputs:
            return False
    return True


def _weight(total: Comparison | f.Linear, x: Var) -> int:
    return total.weights[total.xs.index(x)]


def end_of(domain: Domain, direction: int) -> int:
    return domain.low if direction == DOWN else domain.high


def _tightest(problem: Problem, bounds: Sequence[Case], direction: int, targets: Vars) -> Steps:
    (x,) = targets
    end = end_of(problem.domains[x], direction)
    steps: Steps = []
    limits = [problem.constant(end)] if abs(end) < INFINITY else []
    for case in sorted(bounds, key=lambda case: bool(case.guard)):
        divisor, total = isolate(case.comparison, x)
        rounding = divisor - 1 if direction == DOWN else 0
        limit = sum_variable(problem, replace(total, constant=total.constant + rounding), steps)
        if divisor > 1:
            quotient = f.Quotient(limit, problem.constant(divisor))
            steps.append(Definition(limit := problem.fresh(INTEGERS), quotient))
        if case.guard:
            choice = f.Element(guard_variable(problem, case.guard, steps), (limits[0], limit), 0)
            steps.append(Definition(limit := problem.fresh(INTEGERS), choice))
        limits.append(limit)
    return [*steps, Definition(x, (f.Maximum if direction == DOWN else f.Minimum)(tuple(limits)))]


class Effect:
    """What moving a variable does to all that depends on it, apart from the `excused` items."""

    def __init__(self, usage: Usage, excused: Collection[Item]) -> None:
        self.helps = False
        """Whether the objective was reached, and gains."""
        self._usage = usage
        self._excused = set(map(id, excused))

    def is_harmless(self, start: Var, direction: int) -> bool:
        goal = self._usage.problem.objective
        moves: list[tuple[Var, int, Item | None]] = [(start, direction, None)]
        seen = {(start, direction)}
        for x, way, cause in moves:
            if goal and x == goal.variable:
                if way != (DOWN if goal.sense == "minimize" else UP):
                    return False
                self.helps = True
            for item in self._usage.items[x]:
                if item is cause or id(item) in self._excused:
                    continue
                if isinstance(item, Rule) and isinstance(item.relation, AtMost):
                    if _weight(item.relation, x) * way > 0:
                        return False
                elif (move := self._passed_on(item, x, way)) is None or len(moves) > _MOST_VISITS:
                    return False
                elif move not in seen:
                    seen.add(move)
                    moves.append((*move, item))
        return True

    def _passed_on(self, item: Item, x: Var, way: int) -> tuple[Var, int] | None:
        """The variable that the item defines and how it moves, if it moves one way and stays in its domain."""
        domains = self._usage.problem.domains
        target, function = self._usage.definition(item) or (x, None)
        if target == x or function is None or not (slope := self._slope(function, x)):
            return None
        way *= slope
        allowed, reach = domains[target], end_of(range_of(function, self._usage.problem), way)
        is_free = abs(end_of(allowed, way)) >= INFINITY or (reach - end_of(allowed, way)) * way <= 0
        return (target, way) if is_free and len(allowed.ranges) == 1 else None

    def _slope(self, function: f.Function, x: Var) -> int:
        """1 if the function never falls as x rises, -1 if it never rises, else 0."""
        domains = self._usage.problem.domains
        match function:
            case f.Linear():
                return 1 if _weight(function, x) > 0 else -1
            case f.Truth(AtMost() as comparison):
                return -1 if _weight(comparison, x) > 0 else 1
            case f.Maximum() | f.Minimum():
                return 1
            case f.Element(index):
                return int(index != x)
            case f.Times(a, b):
                return int(domains[b if a == x else a].low >= 0)
            case f.Quotient(_, divisor):
                return int(divisor != x and domains[divisor].low > 0)
        return 0
