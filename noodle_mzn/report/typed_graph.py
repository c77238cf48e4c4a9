"""The picture of the typed graph: the same cells once for each constraint type, with that type's edges."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice

from markupsafe import Markup

from flatzinc_decomp.graph.model import Constraint, Graph
from noodle_mzn.report.layout import Edge, by_distance, on_circle, on_grid, surroundings
from noodle_mzn.report.markup import Figure, Point, cell_name, edge, index_name, node, svg, tint
from noodle_mzn.report.structure import Structure

_SIZE = 250
_MOST_TYPES = 8
_MOST_CELLS = 16
_MOST_LINES = 6
"""Rows or columns."""
_MOST_CONSTRAINTS = 1000
_MOST_EDGES = 250
"""These two are for each type."""


def typed_graph_figure(structure: Structure, instance: str) -> Figure:
    graph = structure.graph
    places, is_grid = _places(structure)
    nodes = list(_nodes(graph, places))
    kinds = graph.constraint_types[:_MOST_TYPES]
    by_type: dict[str, list[Constraint]] = {kind.name: [] for kind in kinds}
    for constraint in graph.constraints:
        if constraint.type in by_type:
            by_type[constraint.type].append(constraint)
    panels = []
    for name, constraints in (by_type or {"no constraints": []}).items():
        heading = f"{name}: judged whole" if constraints and not any(c.scope for c in constraints) else name
        parts = [*_edges(constraints, places, 0.25 * is_grid), *nodes]
        panels.append((heading, svg(_SIZE, _SIZE, f"The edges of {name}", parts)))
    caption = f"The typed graph of {instance}. A node is a cell, and an edge joins two cells of one constraint; "
    caption += "a ring is a constraint on one cell. One constraint of each type is drawn heavier."
    caption += f" It shows {len(places)} of {graph.cell_count:,} cells." * (len(places) < graph.cell_count)
    caption += f" These are the first {len(kinds)} types." * (len(kinds) < len(graph.constraint_types))
    return Figure(caption, tuple(panels))


def _places(structure: Structure) -> tuple[dict[int, Point], bool]:
    """Where the cells shown are, and whether that is a grid."""
    arrays = [array for array in structure.graph.decision_types if array.cells][:_MOST_CELLS]
    if len(arrays) == 1 and len(arrays[0].index_sets) > 1:
        cells, (low, high) = arrays[0].cells, arrays[0].index_sets[-1]
        width = high - low + 1
        rows = [cells[at : at + min(width, _MOST_LINES)] for at in range(0, len(cells), width)[:_MOST_LINES]]
        return on_grid(rows, _SIZE), True
    shown = [x for array in arrays for x in array.cells[: _MOST_CELLS // len(arrays)]]
    if len(arrays) == 1 and (edges := structure.constrained_pairs) and structure.network(arrays[0]):
        if len(arrays[0].cells) > _MOST_CELLS:
            shown = surroundings(edges[0], edges, _MOST_CELLS)
        return by_distance(shown, list(filter(set(shown).issuperset, edges)), _SIZE), False
    return on_circle(shown, _SIZE), False


def _nodes(graph: Graph, places: Mapping[int, Point]) -> Iterator[Markup]:
    arrays = graph.decision_types
    for number, array in enumerate(arrays):
        for at, x in enumerate(array.cells):
            if x in places:
                label, fill = index_name(array, at) or array.name, tint(number) if len(arrays) > 1 else "#fff"
                yield node(places[x], label, cell_name(array, at), "fixed" * graph.domains[x].is_fixed, fill)


def _edges(constraints: Sequence[Constraint], places: Mapping[int, Point], bend: float) -> list[Markup]:
    """Those of the first constraint come last, to lie on top."""
    drawn: dict[Edge, Markup] = {}
    for constraint in islice(constraints, _MOST_CONSTRAINTS):
        style = "light" if drawn else "heavy"
        for a, b in _pairs(constraint, places):
            if (a, b) not in drawn:
                drawn[a, b] = edge(places[a], places[b], style, bend, constraint.arc is not None)
        if len(drawn) >= min(_MOST_EDGES, len(places) ** 2):
            break
    return list(reversed(drawn.values()))


def _pairs(constraint: Constraint, places: Mapping[int, Point]) -> list[Edge]:
    scope = constraint.scope
    if len(scope) > len(places):
        cells = [x for x in sorted(places) if scope[bisect_left(scope, x) % len(scope)] == x]
    else:
        cells = [x for x in scope if x in places]
    if len(scope) == 1:
        return [(x, x) for x in cells]
    return [constraint.arc or pair for pair in combinations(cells, 2)]
