"""Arrays that are read through a permutation, `pred[succ[i]] = i`, and the places of values that occur once."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import count

from flatzinc_decomp.core.domain import EMPTY, INTEGERS, Domain
from flatzinc_decomp.definitions.derivation import Derivation, Means, Standing, Steps
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Channel, Equation, Problem, Rule
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Function, Var, Vars
from flatzinc_decomp.kinds.count import Count
from flatzinc_decomp.kinds.element import Element, Lookup, Position
from flatzinc_decomp.kinds.linear import Equal, Linear


@dataclass(frozen=True)
class Reads:
    """Equations `cells[index] = target`, by their index variable. The first cell has index `first`."""

    cells: Vars
    first: int
    by_index: Mapping[Var, Equation]


def permuted_reads(usage: Usage) -> Iterator[tuple[Reads, Vars]]:
    """Each array that is read at all-different indexes, as many as it has cells, and those indexes."""
    problem = usage.problem
    relations = [item.relation for item in problem.items if isinstance(item, Rule)]
    distinct = [r.xs for r in relations if isinstance(r, AllDifferent) and not r.exempt.ranges]
    distinct += [side for item in problem.items if isinstance(item, Channel) for side in item.sides]
    containing: dict[Var, list[Vars]] = defaultdict(list)
    for xs in distinct:
        for x in xs:
            containing[x].append(xs)
    for reads in _all_reads(usage):
        candidates = containing[next(iter(reads.by_index))]
        values = {problem.domains[read.target] for read in reads.by_index.values()}
        if len(values) == len(reads.by_index) and all(value.is_fixed for value in values):
            # Indexes that read different constants differ, even if no constraint says so.
            candidates = [tuple(reads.by_index), *candidates]
        yield from ((reads, xs) for xs in dict.fromkeys(candidates) if len(xs) == len(reads.cells))


def inverse_derivations(problem: Problem, permuted: Iterable[tuple[Reads, Vars]]) -> Iterator[Derivation]:
    for reads, xs in permuted:
        cells = ((reads.cells[index - reads.first], index) for index in surely_read(problem, reads, xs))
        if covered := {cell: index for cell, index in cells if not problem.domains[cell].is_fixed}:
            yield _scatter_derivation(reads, xs, covered)


def idle_inverses(usage: Usage) -> Iterator[Var]:
    """The side of an `inverse` that nothing else reads, if the other is read. Moves on that one cost less."""

    def is_read(xs: Vars) -> bool:
        items = (item for x in xs for item in usage.items[x] if not isinstance(item, Channel))
        return not all(isinstance(item, Rule) and isinstance(item.relation, AllDifferent) for item in items)

    for item in usage.problem.items if usage.distinct else ():
        if isinstance(item, Channel) and is_read(item.sides[0]) != is_read(item.sides[1]):
            yield from item.sides[is_read(item.sides[0])]


def place_derivations(usage: Usage) -> Iterator[Derivation]:
    """With `guest[seat[g]] = g` and no guest twice, the seats follow from the guests, even if some stay empty."""
    domains = usage.problem.domains
    groups: dict[Vars | int, list[tuple[Equation, Element | Lookup]]] = defaultdict(list)
    for item in usage.reads:
        if isinstance(read := item.function, Element | Lookup) and domains[item.target].is_fixed:
            groups[read.xs if isinstance(read, Element) else id(read.table)].append((item, read))
    for group in groups.values():
        item, read = group[0]
        wanted = {each.index: domains[own.target].low for own, each in group}
        places: dict[Var, Function]
        if isinstance(read, Element):
            once = at_most_once(usage, read.xs, Domain.of(wanted.values()))
            places = {x: Position(read.xs, value, read.first) for x, value in wanted.items() if value in once}
        else:
            counts, last = Counter(read.table), dict(zip(read.table, count(read.first)))
            places = {x: Linear((), (), last[value]) for x, value in wanted.items() if counts[value] == 1}
        if places:
            needs, define = read.xs if isinstance(read, Element) else (), partial(_places, places)
            yield Derivation(Means.INVERSE, item, needs, tuple(places), define, standing=Standing.IMPLIED)


def flag_derivations(usage: Usage) -> Iterator[Derivation]:
    """With `flag[i] = 1`, where the flags that i can reach are those of one one-hot row, i follows from the row."""
    domains = usage.problem.domains
    for item in usage.reads if usage.problem.recoveries else ():
        if isinstance(read := item.function, Element) and domains[item.target].ranges == ((1, 1),):
            first = max(domains[read.index].low, read.first)
            flags = read.xs[first - read.first : domains[read.index].high - read.first + 1]
            tests = {usage.relation_of(x) for x in flags}
            are_row = all(isinstance(test, Equal) and test.weights == (1,) for test in tests)
            if are_row and len(tests) == len(flags) and len({test and test.inputs for test in tests}) == 1:
                define = partial(_places, {read.index: Position(flags, 1, first)})
                yield Derivation(Means.INVERSE, item, flags, (read.index,), define, standing=Standing.IMPLIED)


def _places(places: Mapping[Var, Function], problem: Problem, targets: Vars) -> Steps:
    return [Definition(x, places[x]) for x in targets]


def at_most_once(usage: Usage, xs: Vars, values: Domain) -> Domain:
    """Those of the values that a constraint lets at most one of the variables take."""
    domains, found = usage.problem.domains, []
    unfixed = {x for x in xs if not domains[x].is_fixed}
    if not unfixed:
        return Domain.of(value for value, times in Counter(domains[x].low for x in xs).items() if times == 1)
    for item in {id(item): item for x in unfixed for item in usage.items[x]}.values():
        match item:
            case Rule(relation=AllDifferent(ys, exempt)) if unfixed.issubset(ys):
                found.append(values.without(exempt))
            case Equation(_, total, Count(weights, ys, value)) if domains[total].high <= 1 and domains[value].is_fixed:
                found += [domains[value]] if min(weights) > 0 and unfixed.issubset(ys) else []
    return Domain.union(found)


def _all_reads(usage: Usage) -> Iterator[Reads]:
    groups: dict[tuple[Vars, int], dict[Var, Equation]] = defaultdict(dict)
    for item in usage.reads:
        if isinstance(item.function, Element):
            index, first = item.function.index, item.function.first
            match usage.functions.get(index):
                case Linear((1,), (x,), shift) if index not in usage.named:
                    index, first = x, first - shift
            groups[item.function.xs, first].setdefault(index, item)
    return (Reads(cells, first, by_index) for (cells, first), by_index in groups.items() if len(by_index) > 1)


def surely_read(problem: Problem, reads: Reads, xs: Vars) -> Domain:
    """The indexes that some equation is sure to read if `xs` are all different."""
    indexes = Domain.between(reads.first, reads.first + len(xs) - 1)
    if any(problem.domains[x].without(indexes).ranges for x in xs):
        return EMPTY
    return indexes.without(Domain.union(problem.domains[x] for x in xs if x not in reads.by_index))


def _scatter_derivation(reads: Reads, xs: Vars, covered: Mapping[Var, int]) -> Derivation:
    indexes = tuple(x for x in xs if x in reads.by_index)
    values = tuple(reads.by_index[x].target for x in indexes)

    def define(problem: Problem, targets: Vars) -> Steps:
        steps: Steps = []
        for cell in targets:
            reader = problem.fresh(INTEGERS)
            steps.append(Definition(reader, Position(indexes, covered[cell], 0)))
            steps.append(Definition(cell, Element(reader, values, 0)))
        return steps

    item = reads.by_index[indexes[0]]
    return Derivation(Means.INVERSE, item, indexes + values, tuple(covered), define, standing=Standing.IMPLIED)
