"""A first configuration, made without search: random values, in permutations and cycles where a relation asks."""

from __future__ import annotations

from random import Random

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.circuit import Subcircuit, VisitsAll

_WIDE = 10_000
"""A domain wider than this is most likely just unbounded, and its useful values are near zero."""
_TRIES = 20


def construct(graph: Graph, random: Random, *, is_low: bool = False) -> Configuration:
    """With `is_low`, the cells that no relation arranges take their value nearest to zero."""
    free = set(graph.free_cells)
    chosen: dict[Var, int] = {}
    relations = [constraint.relation for constraint in graph.constraints]
    for relation in relations:
        if isinstance(relation, VisitsAll) and chosen.keys().isdisjoint(relation.xs):
            chosen |= _cycle(graph, relation, random)
        elif isinstance(relation, Subcircuit) and chosen.keys().isdisjoint(relation.xs):
            chosen |= {x: node for node, x in enumerate(relation.xs, relation.first) if node in graph.domains[x]}
    for relation in relations:
        if isinstance(relation, AllDifferent):
            _spread(graph, relation, free, chosen, random)
    for x in free - chosen.keys():
        domain = graph.domains[x]
        chosen[x] = _nearest_to_zero(domain) if is_low or domain.size > _WIDE else _any(domain, random)
    return tuple(chosen[x] if x in free else graph.domains[x].low for x in range(graph.cell_count))


def _cycle(graph: Graph, relation: VisitsAll, random: Random) -> dict[Var, int]:
    """Successors along a random tour, which keeps to the domains as far as it can.

    Fixed arcs, as between the depots of a giant tour, come in the order of their nodes. Models tend to assume it.
    """
    xs = dict(enumerate(relation.xs, relation.first))
    fixed = {node: graph.domains[x].low for node, x in xs.items() if graph.domains[x].is_fixed}
    loose = sorted(xs.keys() - fixed.keys() - set(fixed.values()))
    anchors = sorted(fixed.keys() - set(fixed.values()), reverse=True)
    random.shuffle(loose)
    heads = [*loose, *anchors]
    places = set(random.sample(range(len(heads)), len(anchors)))
    unvisited = [(anchors if at in places else loose).pop() for at in range(len(heads))][::-1]
    if not unvisited:
        return {}
    successors, start = {}, unvisited.pop()
    node, left = start, len(xs)
    while node in xs and xs[node] not in successors and (left := left - 1) >= 0:
        x, domain = xs[node], graph.domains[xs[node]]
        if node in fixed:
            node = fixed[node]
            continue
        place = next((at for at in reversed(range(len(unvisited))) if unvisited[at] in domain), -1)
        node = unvisited.pop(place) if unvisited else start
        if node in domain:
            successors[x] = node
    return successors


def _spread(graph: Graph, relation: AllDifferent, free: set[Var], chosen: dict[Var, int], random: Random) -> None:
    """Give the cells that have no value yet different ones, the tightest domain first."""
    taken = {chosen[x] for x in relation.xs if x in chosen}
    taken |= {graph.domains[x].low for x in relation.xs if graph.domains[x].size == 1}
    waiting = [x for x in dict.fromkeys(relation.xs) if x in free and x not in chosen]
    random.shuffle(waiting)
    for x in sorted(waiting, key=lambda x: graph.domains[x].size):
        domain = graph.domains[x]
        if domain.size <= _WIDE:
            tried = (_any(domain, random) for _ in range(_TRIES))
            value = next((value for value in tried if value not in taken), None)
            chosen[x] = next((each for each in domain if each not in taken), domain.low) if value is None else value
        else:
            above = Domain.of_ranges((max(low, _nearest_to_zero(domain)), high) for low, high in domain.ranges)
            chosen[x] = next((each for each in above if each not in taken), domain.low)
        taken.add(chosen[x])


def _any(domain: Domain, random: Random) -> int:
    rank = random.randrange(domain.size)
    for low, high in domain.ranges:
        if rank <= high - low:
            break
        rank -= high - low + 1
    return low + rank


def _nearest_to_zero(domain: Domain) -> int:
    return min((max(low, min(high, 0)) for low, high in domain.ranges), key=abs)
