"""What a model says for each value of a cell, said once about the entry that the cell selects.

`next[i] = j -> load[j] >= load[i] + need[j]` for all j is `load[next[i]] >= load[i] + need[next[i]]`, also if it is
written with a big M. A move then checks one constraint where it checked one for each node.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from flatzinc_decomp.core.domain import BOOLEAN, Domain
from flatzinc_decomp.definitions.implications import Case, is_all_of_its_item, switched
from flatzinc_decomp.definitions.restating import type_of
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Equation, Item, Origin, Problem, Rule
from flatzinc_decomp.kinds.base import Function, Var, Vars
from flatzinc_decomp.kinds.element import Element, Lookup
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, NotEqual
from flatzinc_decomp.kinds.logic import Truth

_DIFFERENCES = (1, -1), (-1, 1)


@dataclass(frozen=True)
class _Row:
    """For each value of the selector, `sign * (own - entry)` is at most, or equal to, a lag."""

    selector: Var
    own: Var
    sign: int
    kind: type[Comparison]
    entries: Mapping[int, Var]
    lags: Mapping[int, int]
    items: Sequence[Item]


def add_selections(usage: Usage, clauses: Sequence[Case]) -> bool:
    """Tells whether it restated anything."""
    problem, types, removed, added = usage.problem, cache(type_of), set[Item](), list[Item]()
    by_type: dict[Origin, dict[Var, list[tuple[int, Case]]]] = defaultdict(lambda: defaultdict(list))
    for case in (*clauses, *switched(usage)):
        if chosen := _choice(usage, case):
            by_type[types(case.item.origin)][chosen[0]].append((chosen[1], case))
    for groups in by_type.values():
        rows = [row for selector, own in groups.items() if (row := _row(usage, selector, own))]
        if listed := _common_list(problem, rows):
            for row in rows:
                removed.update(row.items)
                added += _restated(problem, row, *listed)
    usage.replace(removed, added)
    return bool(added)


def _choice(usage: Usage, case: Case) -> tuple[Var, int] | None:
    """The cell and the value for which it applies, if it compares two cells of an array and is all of its item."""
    difference, owners = case.comparison, usage.owners
    if len(case.guard) != 1 or difference.weights not in _DIFFERENCES or isinstance(difference, NotEqual):
        return None
    (a, b), (selector, value, is_equal) = difference.xs, usage.test_of(case.guard[0]) or (0, 0, False)
    if not is_equal or a not in owners or owners[a] != owners.get(b) or owners.get(selector, owners[a]) == owners[a]:
        return None
    return (selector, value) if is_all_of_its_item(usage, case) else None


def _row(usage: Usage, selector: Var, cases: Sequence[tuple[int, Case]]) -> _Row | None:
    """Only where the array can then be derived: each cell follows the one that it selects, or hands on to it alone."""
    (own, count), *_ = Counter(x for _, case in cases for x in case.comparison.xs).most_common(1)
    kinds, entries, lags, signs = {type(case.comparison) for _, case in cases}, {}, {}, set()
    if count < max(2, len(cases)) or len(kinds) > 1 or 2 * count < usage.problem.domains[selector].size:
        return None
    for value, case in cases:
        sign, bound = usage.weight(case.comparison, own), case.comparison.bound
        if isinstance(case.comparison, Equal):  # the greater side gets the weight -1, as in a bound
            sign, bound = (sign, bound) if bound < 0 else (-sign, -bound)
        entries[value], lags[value] = sum(case.comparison.xs) - own, bound
        signs.add(sign)
    if len(entries) < count or len(signs) > 1 or (signs == {1} and selector not in usage.distinct):
        return None
    return _Row(selector, own, signs.pop(), kinds.pop(), entries, lags, [case.item for _, case in cases])


def _common_list(problem: Problem, rows: Sequence[_Row]) -> tuple[Vars, int] | None:
    """The entries for all values of all the selectors, and the first value. None if the rows disagree."""
    entries = {value: x for row in rows for value, x in row.entries.items()}
    if not rows or any(entries[value] != x for row in rows for value, x in row.entries.items()):
        return None
    values = Domain.union(problem.domains[row.selector] for row in rows)
    if values.high - values.low > 2 * len(entries):
        return None
    filler = problem.constant(min(problem.domains[x].low for x in entries.values()))
    return tuple(entries.get(value, filler) for value in range(values.low, values.high + 1)), values.low


def _restated(problem: Problem, row: _Row, entries: Vars, first: int) -> Iterator[Item]:
    origin, values, steps = row.items[0].origin, range(first, first + len(entries)), list[Item]()

    def defined(function: Function, domain: Domain) -> Var:
        if domain.is_fixed:
            return problem.constant(domain.low)
        steps.append(Equation(origin, x := problem.fresh(domain), function))
        return x

    def looked_up(table: Mapping[int, int], otherwise: int) -> Var:
        reached = Domain.of(table.get(value, otherwise) for value in problem.domains[row.selector])
        lookup = Lookup(row.selector, tuple(table.get(value, otherwise) for value in values), first)
        return defined(lookup, Domain.between(reached.low, reached.high))

    low, high = min(problem.domains[x].low for x in entries), max(problem.domains[x].high for x in entries)
    entry = defined(Element(row.selector, entries, first), Domain.between(low, high))
    lag, applies = looked_up(row.lags, min(row.lags.values())), looked_up(dict.fromkeys(row.lags, 1), 0)
    relation = problem.comparison(row.kind, (row.sign, -row.sign, -1), (row.own, entry, lag), 0)
    if not problem.domains[applies].is_fixed:
        relation = AtMost((1, -1), (applies, defined(Truth(relation), BOOLEAN)), 0)
    elif not problem.domains[applies].low:
        return
    yield from (*steps, Rule(origin, relation))
