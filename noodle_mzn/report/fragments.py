"""Pictures of the cells that an operator frees."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from flatzinc_decomp.graph.model import Configuration, VariableType
from noodle_mzn.report.layout import Edge, by_distance, on_circle, surroundings
from noodle_mzn.report.markup import Figure, Point, cell_name, edge, index_name, node, svg, tag, value_name
from noodle_mzn.report.moves import MOST_ARRAYS, arcs_among, cell_table, in_walking_order
from noodle_mzn.report.structure import Structure

_MOST_NODES = 36
_MOST_LINES = 15


@dataclass(frozen=True)
class _Fragment:
    """Within one array. Cells are counted from the array's first."""

    array: VariableType
    values: Sequence[int]
    opened: set[int]
    edited: set[int]

    def style(self, at: int) -> str:
        return "open" if at in self.opened else "changed" if at in self.edited else ""

    def node(self, at: int, place: Point, label: str) -> Markup:
        return node(
            place, label, f"{cell_name(self.array, at)} = {value_name(self.array, self.values[at])}", self.style(at)
        )

    def figure(self, caption: str, picture: Markup) -> Figure:
        meanings = {"open": "freed", "changed": "edited, then fixed", "kept": "fixed"}
        key = (
            tag("span", tag("b", class_=style), text)
            for style, text in meanings.items()
            if style != "changed" or self.edited
        )
        count = f"{len(self.opened)} of {len(self.values):,} cells {'is' if len(self.opened) == 1 else 'are'} freed"
        panel = picture + tag("p", *key, class_="legend")
        return Figure(f"{self.array.name}: {count}. {caption}".strip(), (("What it frees", panel),))


def fragment_figures(
    structure: Structure, before: Configuration, after: Configuration, opened: Collection[int]
) -> list[Figure]:
    """One for each of the first arrays that it touches. `after` holds the operator's edits, if it makes any."""
    stated, fragments = structure.stated, []
    places, old, new = {place for x in opened for place in stated.places_of(x)}, *map(stated.by_name, (before, after))
    for array in stated.arrays:
        own = {at for at, index in enumerate(array.indexes()) if (array.name, index) in places}
        edited = {at for at, value in enumerate(new[array.name]) if value != old[array.name][at]} - own
        if own or edited:
            fragments.append(_Fragment(array, new[array.name], own, edited))
    return [_figure(structure, fragment) for fragment in fragments[:MOST_ARRAYS]]


def _figure(structure: Structure, fragment: _Fragment) -> Figure:
    array = fragment.array
    if structure.holds_successors(array) and (figure := _as_arcs(fragment)):
        return figure
    if edges := structure.network(array):
        return _as_network(fragment, [(a - array.cells[0], b - array.cells[0]) for a, b in edges])
    marked = fragment.opened | fragment.edited
    looks = {at: {"class_": fragment.style(at)} for at in marked}
    return fragment.figure("", cell_table(array, fragment.values, looks, _MOST_LINES))


def _as_arcs(fragment: _Fragment) -> Figure | None:
    """None if it frees too many arcs to draw."""
    low, count = fragment.array.index_sets[0][0], len(fragment.values)
    successors = [value - low for value in fragment.values]
    shown = set(range(count))
    if not shown.issuperset(successors):
        return None
    if count > _MOST_NODES:
        shown = {x for at in fragment.opened | fragment.edited for x in (at, successors[at])}
    if len(shown) > _MOST_NODES:
        return None
    size = max(250, 14 * len(shown))
    places = on_circle([at for at in in_walking_order(successors) if at in shown], size)
    parts = [
        edge(places[a], places[b], "freed" if a in fragment.opened else style, 0.1, True)
        for a, b, style in arcs_among(successors, successors, shown, "same")
    ]
    parts += [fragment.node(at, place, value_name(fragment.array, at + low)) for at, place in places.items()]
    caption = "A freed cell's arc may lead elsewhere." + " A dashed arc stands for a longer path." * (
        len(shown) < count
    )
    return fragment.figure(caption, svg(size, size, f"{fragment.array.name} as arcs", parts))


def _as_network(fragment: _Fragment, edges: Sequence[Edge]) -> Figure:
    count, size = len(fragment.values), 340
    marked = sorted(fragment.opened | fragment.edited)
    shown = list(range(count)) if count <= _MOST_NODES else surroundings(marked, edges, _MOST_NODES)
    edges = list(filter(set(shown).issuperset, edges))
    places = by_distance(shown, edges, size)
    parts = [edge(places[a], places[b], "same" if {a, b} & fragment.opened else "faint") for a, b in edges]
    parts += [fragment.node(at, places[at], index_name(fragment.array, at)) for at in shown]
    caption = "A vertex is a cell." + f" These are the {len(shown)} nearest the fragment." * (len(shown) < count)
    return fragment.figure(caption, svg(size, size, f"{fragment.array.name} as a graph", parts))
