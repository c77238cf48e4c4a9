"""Booleans that only tell which of two tasks goes first, also with a big M.

`y -> a + p <= b` and `not y -> b + q <= a` become the disjunction of the two, and y the truth of the first. The search
then moves start times as it does in any schedule.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from flatzinc_decomp.core.domain import BOOLEAN
from flatzinc_decomp.definitions.implications import Case, is_all_of_its_item, switched
from flatzinc_decomp.definitions.ranges import is_implied
from flatzinc_decomp.definitions.usage import Literal, Usage
from flatzinc_decomp.flatzinc.problem import Equation, Item, Rule
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.linear import AtMost, Equal, terms_of
from flatzinc_decomp.kinds.logic import Truth

_FEW_VALUES = 12


def add_precedences(usage: Usage, clauses: Sequence[Case], kept: Collection[str]) -> bool:
    """Tells whether it restated anything. The arrays in `kept` are to stay decisions."""
    switching: dict[Literal, list[Case]] = defaultdict(list)
    for case in (*clauses, *switched(usage, may_leak=True)):
        if _orders_two_times(usage, case) and usage.owners.get(case.guard[0][0]) not in kept:
            switching[case.guard[0]].append(case)
    alone = {literal: own[0] for literal, own in switching.items() if len(own) == 1}
    removed, added = set[Item](), list[Item]()
    for literal, one in alone.items():
        for opposite, links in _opposites(usage, literal):
            other, is_free = alone.get(opposite), links or literal[0] not in usage.functions
            if other and is_free and removed.isdisjoint((one.item, other.item)) and _exclude_each_other(one, other):
                removed.update((one.item, other.item, *links))
                added += _disjunction(usage, one, other)
    usage.replace(removed, added)
    return bool(added)


def _orders_two_times(usage: Usage, case: Case) -> bool:
    order, domains = case.comparison, usage.problem.domains
    is_difference = isinstance(order, AtMost) and order.weights in ((1, -1), (-1, 1))
    if not is_difference or len(case.guard) != 1 or usage.relation_of(case.guard[0][0]):
        return False
    return all(domains[x].size > _FEW_VALUES for x in order.xs) and is_all_of_its_item(usage, case)


def _opposites(usage: Usage, literal: Literal) -> Iterator[tuple[Literal, tuple[Item, ...]]]:
    """The literals that hold if it does not, with the constraints that say so."""
    y, value = literal
    yield (y, 1 - value), ()
    for item in usage.items[y] if value else ():
        if isinstance(item, Rule):
            match item.relation:
                case Equal((1, 1), xs, 1) | Equal((-1, -1), xs, -1) | AtMost((-1, -1), xs, -1):
                    yield (sum(xs) - y, 1), (item,)


def _exclude_each_other(one: Case, other: Case) -> bool:
    is_reverse = set(terms_of(one.comparison)) == {(-weight, x) for weight, x in terms_of(other.comparison)}
    return is_reverse and one.comparison.bound + other.comparison.bound < 0


def _disjunction(usage: Usage, one: Case, other: Case) -> Iterator[Item]:
    truths: list[Var] = []
    for case in (one, other):
        ((y, value),) = case.guard
        truths.append(y if value else usage.problem.fresh(BOOLEAN))
        yield Equation(case.item.origin, truths[-1], Truth(case.comparison))
        written = case.item.relation if isinstance(case.item, Rule) else None
        if isinstance(written, AtMost) and case.comparison.xs[0] in written.xs:  # a big M may be too small
            leak = replace(case.comparison, bound=case.comparison.bound + abs(usage.weight(written, y)))
            yield from [] if is_implied(leak, usage.problem.domains) else [Rule(case.item.origin, leak)]
    yield Rule(one.item.origin, AtMost((-1, -1), tuple(truths), -1))
