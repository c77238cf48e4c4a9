"""Bounds such as a makespan: variables that nothing but the objective presses against their limits.

Such a variable can take the tightest of its bounds. That turns any solution into one that is no worse, provided
that moving it that way harms no other constraint, which is what `monotonicity` proves.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from flatzinc_decomp.core.domain import BOOLEAN, INFINITY, INTEGERS
from flatzinc_decomp.definitions.derivation import Derivation, Means, Steps
from flatzinc_decomp.definitions.implications import (
    Case,
    PriceList,
    guard_variable,
    is_all_of_its_item,
    price_list,
    sum_variable,
)
from flatzinc_decomp.definitions.monotonicity import DOWN, UP, Effect, end_of
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Problem, Rule
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.arithmetic import Maximum, Minimum, Quotient
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.element import Element, Lookup
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Linear, isolate, terms_of
from flatzinc_decomp.kinds.logic import Truth

_SHORT = 8


class _Push(NamedTuple):
    """A harmless way to move a variable as far as it goes."""

    derivation: Derivation
    effect: Effect
    has_bounds: bool
    """Whether a constraint stops it."""
    is_wide: bool
    is_link: bool
    """Whether it is a time or a load that follows from what other variables choose."""


def bound_derivations(usage: Usage, cases: Sequence[Case]) -> Iterator[Derivation]:
    problem, bounds = usage.problem, _Bounds(usage, cases)
    pushes = [
        push
        for x in list(usage.items)
        if x not in usage.functions and len(problem.domains[x].ranges) == 1 and not problem.domains[x].is_fixed
        for push in bounds.pushes(x)
    ]
    useful = _useful(pushes)
    found = [push for at, push in enumerate(pushes) if at in useful or push.derivation.targets[0] not in usage.named]
    # A cell without a bound only follows suit, or a model whose objective is all that it has would have no decisions.
    bounded = {usage.owners.get(push.derivation.targets[0]) for push in found if push.has_bounds} | {None}
    return (push.derivation for push in found if usage.owners.get(push.derivation.targets[0]) in bounded)


def _useful(pushes: Sequence[_Push]) -> set[int]:
    """Those that help the objective or follow other choices, and those that make room for one of them."""
    moving: dict[Var, list[int]] = defaultdict(list)
    for at, push in enumerate(pushes):
        for x in (*push.derivation.targets, *push.effect.moved) if not push.effect.helps and push.is_wide else ():
            moving[x].append(at)
    useful = {at for at, push in enumerate(pushes) if push.effect.helps or push.is_link}
    queue = list(useful) if moving else []
    for at in queue:
        new = {other for x in pushes[at].derivation.needs for other in moving.pop(x, ())} - useful
        useful |= new
        queue += new
    return useful


class _Bounds:
    def __init__(self, usage: Usage, cases: Sequence[Case]) -> None:
        self._usage, problem = usage, usage.problem
        searched = [x for phase in problem.search for x in phase.xs if not problem.domains[x].is_fixed]
        lists = {array.name for array in problem.arrays if len(array.cells) > 1}
        self._searched = lists.intersection(map(usage.owners.get, searched))
        self._searched_first = self._searched.intersection(map(usage.owners.get, searched[:1]))
        self._conditional: dict[Var, list[Case]] = defaultdict(list)
        self._sides: dict[int, Counter[tuple[str | None, bool]]] = {}
        for case in cases:
            comparison = usage.as_inequality(case.comparison)
            if comparison and (len(comparison.xs) == 1 or not all(map(usage.is_boolean, comparison.xs))):
                for x in comparison.xs:
                    self._conditional[x].append(Case(case.item, case.guard, comparison))

    def pushes(self, x: Var) -> Iterator[_Push]:
        usage, domain, array = self._usage, self._usage.problem.domains[x], self._usage.owners.get(x)
        if array in self._searched_first:  # it is meant as decisions, however one-sided its constraints are
            return
        rules = [item for item in usage.items[x] if isinstance(item, Rule)]
        cases = [Case(rule, (), rule.relation) for rule in rules if isinstance(rule.relation, AtMost)]
        direct = set(map(id, rules))
        cases += [case for case in self._conditional.get(x, ()) if id(case.item) not in direct]
        for direction in (DOWN, UP):
            bounds = [case for case in cases if usage.weight(case.comparison, x) * direction > 0]
            if domain.low < 0 and any(abs(usage.weight(case.comparison, x)) > 1 for case in bounds):
                continue  # a quotient would be rounded the wrong way
            if abs(end_of(domain, direction)) >= INFINITY and all(case.guard for case in bounds):
                continue  # nothing might stop it
            if array and any(self._waits_for_its_array(case.comparison, array, direction) for case in bounds):
                continue
            effect = Effect(usage, [case.item for case in bounds])
            if effect.is_harmless(x, direction) and _alone(usage, x, bounds):
                derivation = self._derivation(x, bounds, direction, effect)
                is_link = direction == DOWN and any(self._choosers(case.comparison) for case in bounds)
                yield _Push(derivation, effect, bool(bounds), domain.size > 2, is_link and domain.size > 2)

    def _derivation(self, x: Var, bounds: Sequence[Case], direction: int, effect: Effect) -> Derivation:
        usage = self._usage
        listed = price_list(usage, x, bounds) if abs(end_of(usage.problem.domains[x], direction)) < INFINITY else None
        restated = set(listed.items if listed else ())
        others = [case for case in bounds if case.item not in restated]
        needs = {y for case in others for y in (*case.comparison.xs, *(y for y, _ in case.guard))} - {x}
        needs |= {listed.selector} if listed else set()
        domain = usage.problem.domains[x]  # `fine = 10` counts as a bound only while no other can take it beyond
        stays = all(c.comparison.xs == (x,) and direction * c.comparison.bound in domain for c in others)
        whole = (case for case in others if stays or not case.guard or is_all_of_its_item(usage, case))
        met = [case for case in whole if abs(usage.weight(case.comparison, x)) == 1]
        if x in usage.owners and not effect.helps:  # a whole schedule of them, whose checks would double the graph
            restated.update(case.item for case in met if not case.guard)
        define, followers = partial(tightest, others, direction, listed=listed), tuple(effect.moved & usage.named)
        derivation = Derivation(Means.BOUND, usage.items[x][0], tuple(needs), (x,), define, followers=followers)
        derivation.restated, derivation.met = tuple(restated), tuple(case.item for case in met)
        return derivation

    def _choosers(self, bound: Comparison) -> set[str | None]:
        """The arrays that pick its amounts from tables, as x does in `t[k] >= t[k - 1] + d[x[k - 1], x[k]]`."""
        usage = self._usage
        amounts = (x for x in bound.xs if isinstance(usage.functions.get(x), Lookup)) if len(bound.xs) <= _SHORT else ()
        return {usage.owners.get(y) for x in amounts for y in usage.origins(x)}

    def _waits_for_its_array(self, bound: Comparison, array: str, direction: int) -> bool:
        """Cells that share a budget would wait for each other.

        Those that the modeller searches on stay a schedule, unless they follow an order that is chosen first.
        """
        if id(bound) not in self._sides:
            self._sides[id(bound)] = Counter((self._usage.owners.get(x), weight > 0) for weight, x in terms_of(bound))
        sides = self._sides[id(bound)]
        is_scheduled = array in self._searched and sides[array, direction != UP] > 0
        return sides[array, direction == UP] > 1 or (is_scheduled and not self._searched_first & self._choosers(bound))


def _alone(usage: Usage, x: Var, bounds: Sequence[Case]) -> bool:
    """Whether each conditional bound is all that its clause says about x, so that meeting it satisfies the clause."""
    for case in (case for case in bounds if case.guard):
        guards = {y for y, _ in case.guard}
        assert isinstance(case.item, Rule)
        (consequence,) = set(case.item.relation.inputs) - guards
        if x not in (usage.functions.get(consequence) or case.item.relation).inputs:
            return False
    return True


def tightest(
    bounds: Sequence[Case], direction: int, problem: Problem, targets: Vars, listed: PriceList | None = None
) -> Steps:
    (x,) = targets
    end = end_of(problem.domains[x], direction)
    steps: Steps = []
    limits = [problem.constant(end)] if abs(end) < INFINITY else []
    if listed:
        limits.append(problem.fresh(INTEGERS))
        steps.append(Definition(limits[-1], listed.lookup(problem, end)))
    for case in sorted(bounds, key=lambda case: bool(case.guard)):
        limit = _limit(problem, case.comparison, x, direction, steps)
        if case.guard:
            choice = Element(guard_variable(problem, case.guard, steps), (limits[0], limit), 0)
            steps.append(Definition(limit := problem.fresh(INTEGERS), choice))
        limits.append(limit)
    return [*steps, Definition(x, (Maximum if direction == DOWN else Minimum)(tuple(limits)))]


def _limit(problem: Problem, bound: Comparison, x: Var, direction: int, steps: Steps) -> Var:
    divisor, total = isolate(bound, x)
    if divisor > 1 and direction == DOWN and problem.domains[x].ranges == BOOLEAN.ranges:
        # In `load <= capacity * used` it is the constraint that has to tell how much too large the load is.
        is_needed = AtMost(tuple(-weight for weight in total.weights), total.xs, total.constant - 1)
        steps.append(Definition(limit := problem.fresh(BOOLEAN), Truth(is_needed)))
        return limit
    rounded: Linear = replace(total, constant=total.constant + (divisor - 1 if direction == DOWN else 0))
    limit = sum_variable(problem, rounded, steps)
    if divisor > 1:
        quotient = Quotient(limit, problem.constant(divisor))
        steps.append(Definition(limit := problem.fresh(INTEGERS), quotient))
    return limit
