"""Bounds such as a makespan: variables that nothing but the objective presses against their limits.

Such a variable can take the tightest of its bounds. That turns any solution into one that is no worse, provided
that moving it that way harms no other constraint, which is what `monotonicity` proves.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from flatzinc_decomp.core.domain import INFINITY, INTEGERS
from flatzinc_decomp.definitions.derivation import Derivation, Means, Steps
from flatzinc_decomp.definitions.implications import Case, guard_variable, sum_variable
from flatzinc_decomp.definitions.monotonicity import DOWN, UP, Effect, end_of
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Problem, Rule
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.arithmetic import Maximum, Minimum, Quotient
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.element import Element
from flatzinc_decomp.kinds.linear import AtMost, isolate, weight_of


def bound_derivations(usage: Usage, cases: Sequence[Case]) -> Iterator[Derivation]:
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
        if x in usage.functions or x in meant:
            continue
        if len(problem.domains[x].ranges) == 1 and not problem.domains[x].is_fixed:
            yield from _pushes(usage, x, conditional[x])


def _pushes(usage: Usage, x: Var, conditional: Sequence[Case]) -> Iterator[Derivation]:
    rules = (item for item in usage.items[x] if isinstance(item, Rule))
    cases = [*(Case(rule, (), rule.relation) for rule in rules if isinstance(rule.relation, AtMost)), *conditional]
    for direction in (DOWN, UP):
        bounds = [case for case in cases if weight_of(case.comparison, x) * direction > 0]
        if usage.problem.domains[x].low < 0 and any(abs(weight_of(case.comparison, x)) > 1 for case in bounds):
            continue  # a quotient would be rounded the wrong way
        is_limited = abs(end_of(usage.problem.domains[x], direction)) < INFINITY
        if not is_limited and all(case.guard for case in bounds):
            continue  # nothing might stop it
        if not bounds and x in usage.named:
            continue
        effect = Effect(usage, [case.item for case in bounds])
        if effect.is_harmless(x, direction) and (effect.helps or x not in usage.named) and _alone(usage, x, bounds):
            needs = {y for case in bounds for y in (*case.comparison.xs, *(y for y, _ in case.guard))} - {x}
            define = partial(_tightest, bounds, direction)
            followers = tuple(effect.moved & usage.named)
            yield Derivation(Means.BOUND, usage.items[x][0], tuple(needs), (x,), define, followers=followers)


def _alone(usage: Usage, x: Var, bounds: Sequence[Case]) -> bool:
    """Whether each conditional bound is all that its clause says about x, so that meeting it satisfies the clause."""
    for case in (case for case in bounds if case.guard):
        guards = {y for y, _ in case.guard}
        assert isinstance(case.item, Rule)
        (consequence,) = set(case.item.relation.inputs) - guards
        if x not in (usage.relation_of(consequence) or case.item.relation).inputs:
            return False
    return True


def _tightest(bounds: Sequence[Case], direction: int, problem: Problem, targets: Vars) -> Steps:
    (x,) = targets
    end = end_of(problem.domains[x], direction)
    steps: Steps = []
    limits = [problem.constant(end)] if abs(end) < INFINITY else []
    for case in sorted(bounds, key=lambda case: bool(case.guard)):
        divisor, total = isolate(case.comparison, x)
        rounding = divisor - 1 if direction == DOWN else 0
        limit = sum_variable(problem, replace(total, constant=total.constant + rounding), steps)
        if divisor > 1:
            quotient = Quotient(limit, problem.constant(divisor))
            steps.append(Definition(limit := problem.fresh(INTEGERS), quotient))
        if case.guard:
            choice = Element(guard_variable(problem, case.guard, steps), (limits[0], limit), 0)
            steps.append(Definition(limit := problem.fresh(INTEGERS), choice))
        limits.append(limit)
    return [*steps, Definition(x, (Maximum if direction == DOWN else Minimum)(tuple(limits)))]
