"""Booleans that only tell which of two tasks goes first, also with a big M, or only if they share a machine.

`y -> a + p <= b` and `not y -> b + q <= a` become the disjunction of the two, and y a comparison of a and b. The search
then moves start times as it does in any schedule.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from flatzinc_decomp.core.domain import BOOLEAN
from flatzinc_decomp.definitions.implications import Case, is_all_of_its_item
from flatzinc_decomp.definitions.ranges import is_implied
from flatzinc_decomp.definitions.usage import Literal, Usage
from flatzinc_decomp.flatzinc.problem import Equation, Item, Rule
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.linear import AtMost, Equal, bounds_of, terms_of
from flatzinc_decomp.kinds.logic import Truth

_FEW_VALUES, _MOST_TERMS = 12, 6


class _Order(NamedTuple):
    """Where the case applies, `first` starts at least `lag` before `second`."""

    case: Case
    first: Var
    second: Var
    lag: int
    leak: int | None
    """What a big M adds to its bound. That may be too little to switch it off."""


_Side = dict[frozenset[Literal], _Order]
"""What one value of the Boolean requires, by the other conditions."""


def add_precedences(usage: Usage, clauses: Sequence[Case], kept: Collection[str]) -> bool:
    """Tells whether it restated anything. The arrays in `kept` are to stay decisions."""
    switching: dict[Literal, list[_Order]] = defaultdict(list)
    for order in _orders(usage, clauses):
        for y, value in order.case.guard:
            if not usage.relation_of(y) and usage.owners.get(y) not in kept:
                switching[y, value].append(order)
    sides = {literal: side for literal, orders in switching.items() if (side := _side(literal, orders))}
    removed, added = set[Item](), list[Item]()
    for literal, one in sides.items():
        for opposite, links in _opposites(usage, literal):
            other = sides.get(opposite, {})
            items = {*links, *(order.case.item for order in (*one.values(), *other.values()))}
            # Where no condition holds its value is a guess, which nothing else may mind.
            is_sure = frozenset() in one or (not links and items.issuperset(usage.items[literal[0]]))
            if is_sure and removed.isdisjoint(items) and _exclude_each_other(one, other):
                removed |= items
                added += _restated(usage, {literal: one, opposite: other})
    usage.replace(removed, added)
    return bool(added)


def _orders(usage: Usage, clauses: Sequence[Case]) -> Iterator[_Order]:
    domains = usage.problem.domains
    for case, leak in (*((case, None) for case in clauses if case.guard), *_with_big_m(usage)):
        if isinstance(total := case.comparison, AtMost) and 2 <= len(total.xs) <= _MOST_TERMS:
            *others, one, other = sorted(terms_of(total), key=lambda term: domains[term[1]].size)
            is_timed = {one[0], other[0]} == {1, -1} and domains[one[1]].size > _FEW_VALUES
            if is_timed and is_all_of_its_item(usage, case):
                least = bounds_of(usage.problem.linear(others), domains)[0]
                case = replace(case, guard=tuple(_plain(usage, literal) for literal in case.guard))
                yield _Order(case, max(one, other)[1], min(one, other)[1], least - total.bound, leak)


def _plain(usage: Usage, literal: Literal) -> Literal:
    """`y = 1` is the Boolean y."""
    bit, on = literal
    function = usage.functions.get(bit)
    if function and len(function.inputs) == 1 and usage.is_boolean(y := function.inputs[0]):
        outcomes = [function.renamed(lambda _: 0).value((value,)) for value in (0, 1)]
        return (y, outcomes.index(on)) if sorted(outcomes) == [0, 1] else literal
    return literal


def _with_big_m(usage: Usage) -> Iterator[tuple[Case, int]]:
    """Each where all its switches are on, and the least of their coefficients."""
    for item in usage.problem.items:
        if isinstance(item, Rule) and isinstance(total := item.relation, AtMost) and len(total.xs) <= _MOST_TERMS:
            switches = [(weight, x) for weight, x in terms_of(total) if abs(weight) > 1 and usage.is_boolean(x)]
            if 0 < len(switches) <= len(total.xs) - 2:
                weights, xs = zip(*(term for term in terms_of(total) if term not in switches), strict=True)
                bound = total.bound - sum(max(weight, 0) for weight, _ in switches)
                guard = tuple((x, int(weight > 0)) for weight, x in switches)
                yield Case(item, guard, AtMost(weights, xs, bound)), min(abs(weight) for weight, _ in switches)


def _side(literal: Literal, orders: Sequence[_Order]) -> _Side:
    """Empty unless all are about the same two starts."""
    side = {frozenset(order.case.guard) - {literal}: order for order in orders}
    return side if len(side) == len(orders) and len({(each.first, each.second) for each in orders}) == 1 else {}


def _opposites(usage: Usage, literal: Literal) -> Iterator[tuple[Literal, tuple[Item, ...]]]:
    """The literals that hold if it does not, with the constraints that say so."""
    y, value = literal
    if y not in usage.functions:
        yield (y, 1 - value), ()
    for item in usage.items[y] if value else ():
        match item:
            case Rule(_, Equal((1, 1), xs, 1) | Equal((-1, -1), xs, -1) | AtMost((-1, -1), xs, -1)):
                yield (sum(xs) - y, 1), (item,)


def _exclude_each_other(one: _Side, other: _Side) -> bool:
    if one.keys() != other.keys():
        return False
    own, theirs = (min(side.values(), key=lambda order: order.lag) for side in (one, other))
    return (own.first, own.second) == (theirs.second, theirs.first) and own.lag + theirs.lag > 0


def _restated(usage: Usage, sides: dict[Literal, _Side]) -> Iterator[Item]:
    problem, truths = usage.problem, defaultdict[frozenset[Literal], list[Var]](list)
    for (y, value), side in sides.items():
        case, first, second, lag, _ = min(side.values(), key=lambda order: order.lag)
        is_own = value == 1 and side.keys() == {frozenset()} and len(case.comparison.xs) == 2
        if value and not is_own:
            yield Equation(case.item.origin, y, Truth(AtMost((1, -1), (first, second), -lag)))
        for condition, (case, *_, leak) in side.items():
            truths[condition].append(y if is_own else problem.fresh(BOOLEAN))
            yield Equation(case.item.origin, truths[condition][-1], Truth(case.comparison))
            left = replace(case.comparison, bound=case.comparison.bound + (leak or 0))
            yield from [Rule(case.item.origin, left)] if leak and not is_implied(left, problem.domains) else []
    for condition, both in truths.items():
        terms = [*((-1, x) for x in both), *((2 * value - 1, x) for x, value in sorted(condition))]
        weights, xs = zip(*terms, strict=True)
        yield Rule(side[condition].case.item.origin, AtMost(weights, xs, weights.count(1) - 1))
