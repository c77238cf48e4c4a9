"""Equations that hand a value on along a route, as in `arrive[next[i]] = leave[i] + travel[i]`, and their slack."""

from __future__ import annotations

from collections.abc import Sequence, Set

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.definitions.implications import Case
from flatzinc_decomp.definitions.inverses import at_most_once
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Equation, Item, Rule
from flatzinc_decomp.kinds.base import Function, Relation, Var
from flatzinc_decomp.kinds.element import Element
from flatzinc_decomp.kinds.linear import AtMost, Equal, Linear, isolate, terms_of


def reads_of(usage: Usage, cells: Set[Var]) -> list[tuple[Equation, Element]]:
    """The accesses at a variable index that may give one of these."""
    reads = [(item, item.function) for item in usage.reads if isinstance(item.function, Element)]
    lists = {key for key, xs in {id(read.xs): read.xs for _, read in reads}.items() if not cells.isdisjoint(xs)}
    return [(item, read) for item, read in reads if id(read.xs) in lists]


def counted_once(usage: Usage, reads: Sequence[Element]) -> set[Var]:
    """The indexes' array, if counts let each of its values occur once, but for a depot whose entry is fixed."""
    origins = (x for read in reads[:1] for x in usage.origins(read.index) if x not in usage.distinct)
    names, domains = set(map(usage.owners.get, origins)), usage.problem.domains
    for array in (each for each in usage.problem.arrays if each.name in names):
        values = Domain.union(domains[x] for x in array.cells)
        depots = sum(domains[x].is_fixed for x in reads[0].xs)
        if values.without(at_most_once(usage, array.cells, values)).size <= min(depots, 1):
            return set(array.cells)
    return set()


def handover(usage: Usage, read: Equation) -> tuple[Item, Function] | None:
    """What else the model says that the entry which is read equals."""
    entry = read.target
    for item in usage.items[entry]:
        match item:
            case Equation(_, target, function) if target == entry and item is not read:
                return item, function
            case Rule(_, Equal() as equation, defines) if defines in (None, entry):
                divisor, total = isolate(equation, entry)
                if divisor == 1:
                    return item, total
    return None


def condition_of(usage: Usage, index: Var, cases: Sequence[Case]) -> tuple[Relation | None, int]:
    """For `next[i] <= n -> y[next[i]] = ...`: the test, of the variable 0, and the outcome under which that applies."""
    match cases:
        case [Case(_, ((bit, outcome),), Equal())] if (test := usage.relation_of(bit)) and test.inputs == (index,):
            return test.renamed(lambda _: 0), outcome
    return None, 0


def slacks(usage: Usage, cells: Set[Var]) -> set[Var]:
    """The departures or waits that such equations leave open.

    They take their least values while the cells are computed. Then the equations give them theirs.
    """
    found = set[Var]()
    latest = max(usage.problem.domains[x].low for x in cells)
    for read, _ in reads_of(usage, cells):
        total = (handover(usage, read) or (read, None))[1]
        if isinstance(total, Linear):
            loose = [(weight, x) for weight, x in terms_of(total) if x not in usage.functions and x not in cells]
            if len(loose) == 1 and loose[0][0] == 1 and _is_a_time(usage, slack := loose[0][1]):
                if any(x in cells for x in total.xs) and not _may_wait_until(usage, slack, latest):
                    return set()
                found.add(slack)
    return found


def _is_a_time(usage: Usage, x: Var) -> bool:
    return x in usage.named and x not in usage.distinct and not usage.is_boolean(x)


def _may_wait_until(usage: Usage, wait: Var, time: int) -> bool:
    """Under a limit on waiting, an earlier stop may have to be later than it could be."""
    rules = (item.relation for item in usage.items[wait] if isinstance(item, Rule))
    times = (-rule.bound for rule in rules if isinstance(rule, AtMost) and usage.weight(rule, wait) < 0)
    return usage.problem.domains[wait].high >= max((time, *times))
