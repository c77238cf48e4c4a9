"""Numbers that other variables spell out in unary, such as the length of a padded row: `size < j <-> row[j] = 0`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise, product

from flatzinc_decomp.definitions.derivation import Derivation, Means, Standing, Steps
from flatzinc_decomp.definitions.guards import Guards
from flatzinc_decomp.definitions.implications import Case
from flatzinc_decomp.definitions.usage import Literal, Usage
from flatzinc_decomp.flatzinc.problem import Equation, Problem, Rule
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.linear import AtMost, Comparison, negation
from flatzinc_decomp.kinds.logic import Truth

Sides = Mapping[tuple[int, bool], Sequence[Case]]
"""For a threshold k and True, the cases that make a variable more than k. With False, those that make it at most k."""
_MOST_TRIED = 3
"""Of the cases on one side of a threshold."""


def threshold_derivations(usage: Usage, guards: Guards, cases: Sequence[Case]) -> Iterator[Derivation]:
    """A variable is its lowest value plus the number of thresholds that it is known to pass."""
    sides: dict[Var, dict[tuple[int, bool], list[Case]]] = defaultdict(lambda: defaultdict(list))
    for case in (*_equivalences(usage), *cases):
        if len(case.guard) == len(case.comparison.xs) == 1 and (x := case.comparison.xs[0]) not in usage.functions:
            match usage.as_inequality(case.comparison):
                case AtMost((1,), _, bound):
                    sides[x][bound, False].append(case)
                case AtMost((-1,), _, bound):
                    sides[x][-bound - 1, True].append(case)
    for x, own in sides.items():
        domain = usage.problem.domains[x]
        if 2 < 2 * (domain.high - domain.low) <= len(own) and (passed := _passed(guards, own, domain.low, domain.high)):
            yield _derivation(usage.problem, x, passed)


def _equivalences(usage: Usage) -> Iterator[Case]:
    """MiniZinc gives both sides of `<->` the same Boolean."""
    for item in usage.rivals:
        match item.function:
            case Truth(Comparison(xs=(_,)) as comparison):
                yield Case(item, ((item.target, 1),), comparison)
                yield Case(item, ((item.target, 0),), negation(comparison))


def _passed(guards: Guards, sides: Sides, low: int, high: int) -> list[Case]:
    """For each threshold, a case that applies exactly where it is passed. Empty if one has none."""
    found = []
    for threshold in range(low, high):
        above, below = (sides.get((threshold, side), ())[:_MOST_TRIED] for side in (True, False))
        exact = (
            one
            for one, other in product(above, below)
            if one.item is other.item or guards.are_exhaustive([one.guard, other.guard])
        )
        if (case := next(exact, None)) is None:
            return []
        found.append(case)
    return found


def _derivation(problem: Problem, x: Var, passed: Sequence[Case]) -> Derivation:
    bits = [case.guard[0] for case in passed]
    derivation = Derivation(
        Means.CASES, passed[0].item, tuple(y for y, _ in bits), (x,), partial(_total, bits), standing=Standing.IMPLIED
    )
    if all(isinstance(case.item, Equation) for case in passed):
        # All the equivalences would be looked at whenever the number changes. They hold if the bits never rise.
        derivation.restated = tuple(case.item for case in passed)
        pairs = zip(passed, pairwise(bits), strict=False)
        derivation.instead = tuple(Rule(case.item.origin, _implies(problem, *pair[::-1])) for case, pair in pairs)
    return derivation


def _implies(problem: Problem, premise: Literal, conclusion: Literal) -> AtMost:
    (x, on), (y, also) = premise, conclusion
    return problem.comparison(AtMost, (2 * on - 1, 1 - 2 * also), (x, y), on - also)


def _total(bits: Sequence[Literal], problem: Problem, targets: Vars) -> Steps:
    (x,) = targets
    start = problem.domains[x].low + sum(1 - value for _, value in bits)
    return [Definition(x, problem.linear(((2 * value - 1, bit) for bit, value in bits), start))]
