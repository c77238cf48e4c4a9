"""The routes that an array holds: as successors, or as rows that are padded to one length."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from flatzinc_decomp.graph.model import VariableType
from noodle_mzn.report.structure import Structure

Line = tuple[int, ...]


@dataclass(frozen=True)
class Routes:
    form: Literal["tour", "depots", "rows"]
    lines: tuple[Line, ...]
    """A tour is one line, without the nodes that are their own successors. With depots, a line starts where a fixed
    cell points and ends at the next fixed cell. A row is without its padding."""

    def changed(self, after: Routes) -> list[int]:
        return [at for at, (old, new) in enumerate(zip(self.lines, after.lines, strict=True)) if old != new]


def routes_of(structure: Structure, array: VariableType, values: Sequence[int]) -> Routes | None:
    """None if these values of the array's cells are no routes."""
    if structure.holds_successors(array):
        fixed = [structure.graph.domains[x].is_fixed for x in array.cells]
        successors = dict(enumerate(values, array.index_sets[0][0]))
        is_torn = structure.visits_all(array) and not _is_one_cycle(successors)
        return None if is_torn else _following(successors, fixed)
    if len(array.index_sets) == 2 and not array.is_boolean:
        low, high = array.index_sets[1]
        return _unpadded([tuple(values[at : at + high - low + 1]) for at in range(0, len(values), high - low + 1)])
    return None


def _is_one_cycle(successors: dict[int, int]) -> bool:
    tour = _following(successors, [False] * len(successors))
    return tour is not None and len(tour.lines[0]) == len(successors)


def _following(successors: dict[int, int], fixed: Sequence[bool]) -> Routes | None:
    if set(successors.values()) != successors.keys():
        return None
    busy = [node for node, successor in successors.items() if node != successor]
    ends = {node for node, is_fixed in zip(successors, fixed, strict=True) if is_fixed}.intersection(busy)
    lines = []
    for start in sorted(successors[end] for end in ends) or busy[:1]:
        line = [start]
        while line[-1] not in ends and (ends or successors[line[-1]] != start):
            line.append(successors[line[-1]])
        lines.append(tuple(line))
    return Routes("depots" if ends else "tour", tuple(lines)) if lines and sum(map(len, lines)) == len(busy) else None


def _unpadded(rows: Sequence[Line]) -> Routes | None:
    """The padding is the only value that repeats, and it stands only at the ends of the rows."""
    repeated = [value for value, count in Counter(value for row in rows for value in row).items() if count > 1]
    if len(repeated) != 1:
        return None
    lines = []
    for row in rows:
        places = [at for at, value in enumerate(row) if value != repeated[0]]
        if places and (places[0] > 1 or places[-1] - places[0] >= len(places)):
            return None
        lines.append(tuple(row[at] for at in places))
    return Routes("rows", tuple(lines)) if sum(map(len, lines)) > 1 else None


def from_node(tour: Line, node: int) -> Line:
    at = tour.index(node)
    return tour[at:] + tour[:at]


def legs(tour: Line) -> set[frozenset[int]]:
    """Its arcs, without their direction."""
    return {frozenset(pair) for pair in zip(tour, tour[1:] + tour[:1], strict=True)}
