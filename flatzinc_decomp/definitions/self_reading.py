"""Which arrays may follow from their own cells, and which others have to be computed with them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice

from flatzinc_decomp.definitions.derivation import Derivation
from flatzinc_decomp.definitions.handovers import slacks
from flatzinc_decomp.definitions.implications import Case, Covers, switched
from flatzinc_decomp.definitions.recursion import Recursion, Routes
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Array, Rule
from flatzinc_decomp.kinds.arithmetic import Times
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.element import Element
from flatzinc_decomp.kinds.linear import AtMost


def recursive_derivations(usage: Usage, cases: Sequence[Case], covers: Covers, routes: Routes) -> Iterator[Derivation]:
    conditional: dict[Var, list[Case]] = defaultdict(list)
    for case in (*cases, *switched(usage)):
        for x in case.comparison.xs:
            conditional[x].append(case)
    candidates = _self_reading(usage, conditional)
    for array in (array for array in usage.problem.arrays if array.name in candidates):
        attempts = (Recursion(usage, *each, conditional, covers) for each in _attempts(usage, array, routes))
        yield from islice(filter(None, (each.solved(routes) for each in attempts)), 1)


def _attempts(usage: Usage, array: Array, routes: Routes) -> Iterator[tuple[list[Var], set[Var]]]:
    """The cells to compute together, and the slacks among them."""

    def open_cells(names: Collection[str | None]) -> list[Var]:
        cells = (x for each in usage.problem.arrays if each.name in names and each.index_sets for x in each.cells)
        return [x for x in dict.fromkeys(cells) if not usage.problem.domains[x].is_fixed]

    # Moves have to reach all of a permutation. Beside a circuit, another may be the ranks along it.
    own, permuted = open_cells([array.name]), routes.toured or usage.distinct
    if all(map(usage.is_boolean, own)):
        return
    for loose in [*filter(None, [slacks(usage, set(own))]), set[Var]()]:
        names = {array.name, *map(usage.owners.get, loose)}
        cells = open_cells(names)
        for each in dict.fromkeys((tuple(cells), tuple(open_cells(names | _partners(usage, cells))))):
            if permuted.isdisjoint(each) and (loose or routes.carried.isdisjoint(each)):
                yield list(each), loose


def _partners(usage: Usage, cells: Iterable[Var]) -> set[str | None]:
    """The arrays that bound these cells one by one, as arrivals do departures."""
    rules = (item.relation for x in cells for item in usage.items[x] if isinstance(item, Rule))
    bounds = (rule.xs for rule in rules if isinstance(rule, AtMost) and rule.weights in ((1, -1), (-1, 1)))
    return {usage.owners.get(x) for xs in bounds for x in xs if x not in usage.functions}


def _self_reading(usage: Usage, conditional: Mapping[Var, Sequence[Case]]) -> set[str]:
    """The arrays that are read at a variable index or under a condition, or whose cells a condition compares."""
    owners, read = usage.owners, {}
    for function in usage.functions.values():
        if isinstance(function, Element):
            read[id(function.xs)] = function.xs
        elif isinstance(function, Times) and any(map(usage.is_boolean, function.inputs)):
            read[id(function)] = tuple(x for x in function.inputs if not usage.is_boolean(x))
    names = {owners[x] for xs in read.values() for x in xs if x in owners}
    for x, own in conditional.items():
        if x in owners and owners[x] not in names and not usage.is_boolean(x):
            others = (y for case in own for y in case.comparison.xs if y != x)
            names.update([owners[x]] if owners[x] in map(owners.get, others) else [])
    return names
