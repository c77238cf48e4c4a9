"""The textbook neighbourhoods of the example problems, for recognising an operator by its neighbours.

The product knows nothing of these. Each function takes a configuration and gives its set of neighbours.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, pairwise, permutations, product
from math import isqrt

from flatzinc_decomp.graph.model import Configuration, Graph

Moves = Callable[[Graph, Configuration], set[Configuration]]


def swaps(graph: Graph, start: Configuration) -> set[Configuration]:
    return {_exchanged(start, [pair]) for pair in combinations(range(len(start)), 2)} - {start}


def reversals(graph: Graph, start: Configuration) -> set[Configuration]:
    return {(*start[:i], *start[i:j][::-1], *start[j:]) for i, j in combinations(range(len(start) + 1), 2)} - {start}


def insertions(graph: Graph, start: Configuration) -> set[Configuration]:
    found = set()
    for source, target in permutations(range(len(start)), 2):
        order = list(start)
        order.insert(target, order.pop(source))
        found.add(tuple(order))
    return found


def two_opt(graph: Graph, start: Configuration) -> set[Configuration]:
    """Either of the two paths may be the one reversed. Turning the whole circuit round is no 2-opt move."""
    tours = _rotations(start)
    return {_successors([*tour[:k][::-1], *tour[k:]]) for tour in tours for k in range(2, len(start) - 1)}


def basic_three_opt(graph: Graph, start: Configuration) -> set[Configuration]:
    tours = _rotations(start)
    return {_successors([*tour[1:k], tour[0], *tour[k:]]) for tour in tours for k in range(2, len(start))}


def kempe_chains(graph: Graph, start: Configuration) -> set[Configuration]:
    """On a Latin square these are the cycle switches of two symbols."""
    adjacent: dict[int, set[int]] = {cell: set() for cell in range(len(start))}
    for constraint in graph.constraints:
        for cell in constraint.scope:
            adjacent[cell].update(constraint.scope)
    found = set()
    for cell, own in enumerate(start):
        for other in set(graph.decision_types[0].domain) - {own}:
            chain = [cell]
            for member in chain:
                chain += [near for near in adjacent[member] if start[near] in (own, other) and near not in chain]
            found.add(tuple(own + other - value if at in chain else value for at, value in enumerate(start)))
    return found


def row_swaps(graph: Graph, start: Configuration) -> set[Configuration]:
    side = isqrt(len(start))
    rows = [range(row * side, (row + 1) * side) for row in range(side)]
    return {_exchanged(start, zip(a, b, strict=True)) for a, b in combinations(rows, 2)}


def round_swaps(graph: Graph, start: Configuration) -> set[Configuration]:
    rounds = isqrt(len(start))  # n teams play n - 1 rounds
    columns = [range(column, len(start), rounds) for column in range(rounds)]
    return {_exchanged(start, zip(a, b, strict=True)) for a, b in combinations(columns, 2)}


def partial_round_swaps(graph: Graph, start: Configuration) -> set[Configuration]:
    """Four teams that play among themselves in two rounds exchange those games."""
    rounds, found = isqrt(len(start)), set()
    for team, (one, other) in product(range(rounds + 1), combinations(range(rounds), 2)):
        cycle = [team]
        for each in (one, other, one, other):
            cycle.append(start[cycle[-1] * rounds + each] - 1)
        if cycle.pop() == team:
            found.add(_exchanged(start, [(each * rounds + one, each * rounds + other) for each in cycle]))
    return found


def checkerboard_flips(graph: Graph, start: Configuration) -> set[Configuration]:
    rows = _rows(graph, 0)
    return {
        _exchanged(start, [(p[i], p[j]), (q[i], q[j])])
        for p, q in combinations(rows, 2)
        for i, j in combinations(range(len(p)), 2)
        if start[p[i]] == start[q[j]] != start[p[j]] == start[q[i]]
    }


def block_swaps(graph: Graph, start: Configuration) -> set[Configuration]:
    """Two rows exchange a stretch that is shorter than they are."""
    rows = _rows(graph, 0)
    stretches = [slice(*ends) for ends in combinations(range(len(rows[0]) + 1), 2) if ends != (0, len(rows[0]))]
    pairs = combinations(rows, 2)
    return {_exchanged(start, zip(p[at], q[at], strict=True)) for p, q in pairs for at in stretches} - {start}


def record_swaps(graph: Graph, start: Configuration) -> set[Configuration]:
    """Two rows exchange what one column holds, in all arrays."""
    arrays = [_rows(graph, at) for at in range(len(graph.decision_types))]
    return {
        _exchanged(start, [(rows[p][column], rows[q][column]) for rows in arrays])
        for p, q in combinations(range(len(arrays[0])), 2)
        for column in range(len(arrays[0][0]))
    } - {start}


def _rows(graph: Graph, array: int) -> list[Sequence[int]]:
    cells, (low, high) = graph.decision_types[array].cells, graph.decision_types[array].index_sets[1]
    return [cells[at : at + high - low + 1] for at in range(0, len(cells), high - low + 1)]


def _exchanged(start: Configuration, pairs: Iterable[tuple[int, int]]) -> Configuration:
    cells = list(start)
    for a, b in pairs:
        cells[a], cells[b] = cells[b], cells[a]
    return tuple(cells)


def _rotations(successors: Configuration) -> list[list[int]]:
    tour = [1]
    while len(tour) < len(successors):
        tour.append(successors[tour[-1] - 1])
    return [tour[at:] + tour[:at] for at in range(len(tour))]


def _successors(tour: Sequence[int]) -> Configuration:
    return tuple(after for _, after in sorted(pairwise([*tour, tour[0]])))
