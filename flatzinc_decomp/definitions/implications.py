"""Values that implications fix: `c -> x = a` and `not c -> x = b`, or `b[k] <-> x = k` for every k."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from flatzinc_decomp.core.domain import BOOLEAN, INTEGERS
from flatzinc_decomp.definitions.derivation import Derivation, Means, Standing, Steps, as_given
from flatzinc_decomp.definitions.guards import LONGEST_GUARD, Form, Guard, Guards
from flatzinc_decomp.definitions.usage import Literal, Usage
from flatzinc_decomp.flatzinc.problem import Equation, Item, Problem, Rule, variables_of
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.element import Element, Lookup, Position
from flatzinc_decomp.kinds.linear import (
    AtMost,
    Comparison,
    Equal,
    Linear,
    NotEqual,
    bounds_of,
    isolate,
    negation,
    terms_of,
)
from flatzinc_decomp.kinds.logic import Truth

_FEWEST_PRICES = 3


@dataclass(frozen=True)
class Case:
    """Where all literals of the guard hold, so does the comparison."""

    item: Item
    guard: Guard
    comparison: Comparison


@dataclass(frozen=True)
class PriceList:
    """A table that is written entry by entry: `next[i] = j -> cost[i] = d[i, j]` for all j, or the same with `>=`."""

    selector: Var
    prices: Mapping[int, int]
    items: tuple[Item, ...]

    def lookup(self, problem: Problem, otherwise: int) -> Lookup:
        domain = problem.domains[self.selector]
        table = tuple(self.prices.get(value, otherwise) for value in range(domain.low, domain.high + 1))
        return Lookup(self.selector, table, domain.low)


Covers = Mapping[Var, Sequence[Sequence[Case]]]
"""For a variable, groups of its equations of which one always applies."""


def implications(usage: Usage) -> Iterator[Case]:
    """Reads each clause as: if the other literals are false, this one is true."""
    for item in usage.problem.items:
        literals = usage.clause(item.relation) if isinstance(item, Rule) else None
        if literals and len(literals) <= LONGEST_GUARD + 1:
            for literal in literals:
                guard = tuple((x, 1 - value) for x, value in literals if x != literal[0])
                yield from (Case(item, guard, comparison) for comparison in _consequences(usage, literal))


def switched(usage: Usage, most: int = 1) -> Iterator[Case]:
    """Inequalities that a large coefficient switches off, as in `u[i] - u[j] + n * arc[i, j] <= n - 1`.

    With up to `most` switches, each gives the case in which the others are off.
    """
    for item in usage.problem.items:
        if isinstance(item, Rule) and isinstance(total := item.relation, AtMost) and 3 <= len(total.xs) <= 2 + most:
            switches = [(weight, x) for weight, x in terms_of(total) if usage.is_boolean(x)]
            if len(switches) == len(total.xs) - 2:
                weights, xs = zip(*(term for term in terms_of(total) if term not in switches), strict=True)
                room = total.bound - sum(min(weight, 0) for weight, _ in switches)
                if bounds_of(AtMost(weights, xs, room), usage.problem.domains)[1] <= room:
                    for weight, switch in switches:
                        yield Case(item, ((switch, int(weight > 0)),), AtMost(weights, xs, room - abs(weight)))


def is_all_of_its_item(usage: Usage, case: Case) -> bool:
    """Whether it is an inequality with a big M, or a literal of its clause and not a part of one."""
    comparison, xs = case.comparison, variables_of(case.item)
    return comparison.xs[0] in xs or any(usage.relation_of(x) in (comparison, negation(comparison)) for x in xs)


def may_switch_a_difference(item: Item) -> bool:
    """A quick test, which spares most models an index of their items."""
    if isinstance(item, Rule):
        total = item.relation
        return type(total) is AtMost and 2 < len(total.xs) < 7 and _is_switched_difference(total.weights)
    test = item.function.relation if isinstance(item, Equation) and isinstance(item.function, Truth) else None
    return isinstance(test, Comparison) and test.weights in ((1, -1), (-1, 1)) and bool(test.bound)


def _is_switched_difference(weights: tuple[int, ...]) -> bool:
    return 1 in weights and -1 in weights and max(map(abs, weights)) > 1


def _consequences(usage: Usage, literal: Literal, depth: int = 3) -> Iterator[Comparison]:
    x, value = literal
    relation = usage.relation_of(x)
    if isinstance(relation, Comparison):
        relation = relation if value else negation(relation)
        yield relation
        for part in (usage.conjunction(relation) or ()) if depth else ():
            yield from _consequences(usage, part, depth - 1)
    elif isinstance(total := usage.functions.get(x), Linear):
        yield Equal(total.weights, total.xs, value - total.constant)
    elif x not in usage.named:
        yield Equal((1,), (x,), value)


def covering_cases(usage: Usage, guards: Guards, cases: Sequence[Case]) -> Iterator[tuple[Var, list[list[Case]]]]:
    by_target: dict[Var, list[Case]] = defaultdict(list)
    for case in cases:
        if isinstance(case.comparison, Equal):
            for weight, x in terms_of(case.comparison):
                if abs(weight) == 1 and x not in usage.functions:
                    by_target[x].append(case)
    return ((x, _covers(guards, x, own)) for x, own in by_target.items())


def case_derivations(usage: Usage, guards: Guards, covers: Covers) -> Iterator[Derivation]:
    for x, groups in covers.items():
        for group in groups:
            derivation = _looked_up(usage, x, group) or _derivation(x, group)
            if not derivation.restated and guards.are_exclusive([case.guard for case in group]):
                derivation.met = tuple(case.item for case in group if is_all_of_its_item(usage, case))
            yield derivation
    yield from _indicator_derivations(usage)


def _looked_up(usage: Usage, x: Var, cases: Sequence[Case]) -> Derivation | None:
    listed = price_list(usage, x, cases)
    if not listed or not all(value in listed.prices for value in usage.problem.domains[listed.selector]):
        return None
    define = partial(as_given, listed.lookup(usage.problem, min(listed.prices.values())))
    needs, implied = (listed.selector,), Standing.IMPLIED
    return Derivation(Means.CASES, cases[0].item, needs, (x,), define, standing=implied, restated=listed.items)


def price_list(usage: Usage, x: Var, cases: Sequence[Case]) -> PriceList | None:
    """If most of the cases compare x with a constant, each for one value of a variable that has few others."""
    by_selector: dict[Var, dict[int, Case]] = defaultdict(dict)
    for case in cases if len(cases) >= _FEWEST_PRICES else ():
        is_plain = len(case.guard) == 1 and case.comparison.xs == (x,) and abs(case.comparison.weights[0]) == 1
        if is_plain and (test := usage.test_of(case.guard[0])) and test[2] and is_all_of_its_item(usage, case):
            by_selector[test[0]].setdefault(test[1], case)
    for selector, own in by_selector.items():
        domain = usage.problem.domains[selector]
        if selector != x and 2 * len(own) > max(len(cases), domain.high - domain.low):
            prices = {value: case.comparison.weights[0] * case.comparison.bound for value, case in own.items()}
            return PriceList(selector, prices, tuple(case.item for case in own.values()))
    return None


def _indicator_derivations(usage: Usage) -> Iterator[Derivation]:
    """A variable is known once the truth of `x = k` is, for each k, from elsewhere."""
    indicators: dict[Var, dict[int, Case]] = defaultdict(dict)
    viewed = {recovery.target for recovery in usage.problem.recoveries}
    rivals = set(usage.rivals)
    for item in usage.problem.items:
        if isinstance(item, Equation) and (item.target in usage.named or item in rivals):
            match item.function if viewed.isdisjoint(item.function.inputs) else None:
                case Truth(Equal((1 | -1 as sign,), (x,), bound) as equal):
                    indicators[x][sign * bound] = Case(item, ((item.target, 1),), equal)
                case Truth(NotEqual((1 | -1 as sign,), (x,), bound)):
                    indicators[x][sign * bound] = Case(item, ((item.target, 0),), Equal((sign,), (x,), bound))
    for x, cases in indicators.items():
        domain = usage.problem.domains[x]
        if domain.size <= len(cases) and all(value in cases for value in domain):
            yield _derivation(x, list(cases.values()))


def _derivation(x: Var, cases: Sequence[Case]) -> Derivation:
    needs = {y for case in cases for y in (*case.comparison.xs, *(y for y, _ in case.guard))} - {x}
    define = partial(first_case, cases)
    return Derivation(Means.CASES, cases[0].item, tuple(needs), (x,), define, standing=Standing.IMPLIED)


def first_case(cases: Sequence[Case], problem: Problem, targets: Vars) -> Steps:
    """One of them always applies."""
    steps: Steps = []
    values = tuple(sum_variable(problem, isolate(case.comparison, targets[0])[1], steps) for case in cases)
    if len(cases) == 2:
        choice = Element(guard_variable(problem, cases[0].guard, steps), values[::-1], 0)
        return [*steps, Definition(targets[0], choice)]
    guards = tuple(guard_variable(problem, case.guard, steps) for case in cases)
    which = problem.fresh(INTEGERS)
    return [*steps, Definition(which, Position(guards, 1, 0)), Definition(targets[0], Element(which, values, 0))]


def guard_variable(problem: Problem, guard: Sequence[Literal], steps: Steps) -> Var:
    """A variable that is 1 where all the literals hold. Its definition is added to `steps`."""
    if len(guard) == 1 and guard[0][1] == 1:
        return guard[0][0]
    weights = tuple(-1 if value else 1 for _, value in guard)
    truth = problem.fresh(BOOLEAN)
    steps.append(Definition(truth, Truth(AtMost(weights, tuple(x for x, _ in guard), -weights.count(-1)))))
    return truth


def sum_variable(problem: Problem, total: Linear, steps: Steps) -> Var:
    if not total.xs:
        return problem.constant(total.constant)
    if total.weights == (1,) and not total.constant:
        return total.xs[0]
    result = problem.fresh(INTEGERS)
    steps.append(Definition(result, total))
    return result


def _covers(guards: Guards, x: Var, cases: Sequence[Case]) -> list[list[Case]]:
    """Groups of cases of which one always applies: those that test the same sums, or else all together."""
    groups: dict[frozenset[Form], list[Case]] = defaultdict(list)
    for case in cases if len(cases) > 1 else ():
        forms = guards.forms(case.guard)
        if not any(x in xs for _, xs in forms):
            groups[forms].append(case)
    covers = [group for group in groups.values() if guards.are_exhaustive([case.guard for case in group])]
    if covers or len(groups) < 2:
        return covers
    together = [case for group in groups.values() for case in group]
    return [together] if guards.are_exhaustive([case.guard for case in together]) else []
