"""Arrays that are read through a permutation: `pred[succ[i]] = i`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from flatzinc_decomp.core.domain import EMPTY, INTEGERS, Domain
from flatzinc_decomp.definitions.derivation import Derivation, Means, Standing, Steps
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Channel, Equation, Problem, Rule
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.element import Element, Position
from flatzinc_decomp.kinds.linear import Linear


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


def _all_reads(usage: Usage) -> Iterator[Reads]:
    groups: dict[tuple[Vars, int], dict[Var, Equation]] = defaultdict(dict)
    for item in usage.problem.items:
        if isinstance(item, Equation) and isinstance(item.function, Element):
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
