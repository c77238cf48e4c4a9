"""Before-and-after pictures of one move."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from markupsafe import Markup

from flatzinc_decomp.graph.model import Configuration, VariableType
from noodle_mzn.report.layout import Edge, by_distance, on_circle, surroundings
from noodle_mzn.report.markup import Figure, cell_name, edge, index_name, node, shortened, svg, tag, tint, value_name
from noodle_mzn.report.structure import Structure

_SIZE = 250
MOST_ARRAYS = 3
_MOST_NODES = 16
_MOST_VERTICES = 24
_MOST_LINES = 10
"""Rows or columns."""
_MOST_TINTS = 12


@dataclass(frozen=True)
class _Change:
    """What a move does to one array. Cells are counted from the array's first."""

    array: VariableType
    before: Sequence[int]
    after: Sequence[int]

    @cached_property
    def changed(self) -> set[int]:
        return {at for at, (old, new) in enumerate(zip(self.before, self.after, strict=True)) if old != new}

    def title(self, values: Sequence[int], at: int) -> str:
        return f"{cell_name(self.array, at)} = {value_name(self.array, values[at])}"

    def figure(self, caption: str, before: Markup, after: Markup) -> Figure:
        count = len(self.changed)
        changes = f"{count} of {len(self.before):,} cells change{'s' * (count == 1)}"
        return Figure(f"{self.array.name}: {changes}. {caption}".strip(), (("Before", before), ("After", after)))


def move_figures(structure: Structure, before: Configuration, after: Configuration) -> list[Figure]:
    """One for each of the first arrays that the move changes."""
    changes = (
        _Change(array, [before[x] for x in array.cells], [after[x] for x in array.cells])
        for array in structure.graph.decision_types
    )
    return [_figure(structure, change) for change in [each for each in changes if each.changed][:MOST_ARRAYS]]


def _figure(structure: Structure, change: _Change) -> Figure:
    if structure.holds_successors(change.array) and (figure := _as_arcs(change)):
        return figure
    if edges := structure.network(change.array):
        first = change.array.cells[0]
        return _as_network(change, [(a - first, b - first) for a, b in edges])
    return _as_cells(change)


def _as_arcs(change: _Change) -> Figure | None:
    """None if the move cuts too many arcs to draw."""
    low, count = change.array.index_sets[0][0], len(change.before)
    before, after = ([value - low for value in values] for values in (change.before, change.after))
    if not all(0 <= at < count for at in (*before, *after)):
        return None
    shown = set(range(count))
    if count > _MOST_NODES:  # only the ends of the arcs that come or go
        pairs = ((before, after), (after, before))
        shown = {x for one, other in pairs for at in change.changed if other[one[at]] != at for x in (at, one[at])}
    if not 0 < len(shown) <= _MOST_NODES:
        return None
    places = on_circle([at for at in in_walking_order(before) if at in shown], _SIZE)

    def panel(values: Sequence[int], successors: list[int], others: list[int], style: str) -> Markup:
        arcs = [
            edge(places[a], places[b], how, 0.1, True) for a, b, how in arcs_among(successors, others, shown, style)
        ]
        nodes = [node(places[at], value_name(change.array, at + low), change.title(values, at)) for at in places]
        return svg(_SIZE, _SIZE, f"{change.array.name} as arcs", arcs + nodes)

    caption = "Red arcs go, green come, blue turn round."
    caption += " A dashed arc stands for a longer path." * (len(shown) < count)
    return change.figure(
        caption, panel(change.before, before, after, "gone"), panel(change.after, after, before, "new")
    )


def arcs_among(successors: list[int], others: list[int], shown: set[int], style: str) -> Iterator[tuple[int, int, str]]:
    """From each node shown to the next such node, styled by what `others` make of the first step."""
    for start in sorted(shown):
        end = first = successors[start]
        for _ in successors:
            if end in shown:
                how = "same" if others[start] == first else "turned" if others[first] == start else style
                yield start, end, how if end == first else f"{how} path"
                break
            end = successors[end]


def in_walking_order(successors: Sequence[int]) -> list[int]:
    met: dict[int, None] = {}
    for at in range(len(successors)):
        while at not in met:
            met[at] = None
            at = successors[at]
    return list(met)


def _as_network(change: _Change, edges: Sequence[Edge]) -> Figure:
    array, count = change.array, len(change.before)
    shown = (
        list(range(count)) if count <= _MOST_VERTICES else surroundings(sorted(change.changed), edges, _MOST_VERTICES)
    )
    edges = list(filter(set(shown).issuperset, edges))
    places = by_distance(shown, edges, _SIZE)

    def panel(values: Sequence[int]) -> Markup:
        parts = [edge(places[a], places[b], "same" if {a, b} & change.changed else "faint") for a, b in edges]
        for at in shown:
            style, fill = "changed" * (at in change.changed), tint(values[at] - array.domain.low)
            parts.append(node(places[at], index_name(array, at), change.title(values, at), style, fill))
        used = sorted({values[at] for at in shown})[:_MOST_TINTS]
        key = (tag("span", _value(array, v), style=f"background:{tint(v - array.domain.low)}") for v in used)
        return svg(_SIZE, _SIZE, f"{array.name} as a graph", parts) + tag("p", *key, class_="key")

    caption = "A vertex is a cell, coloured by its value; those that change have a heavy rim."
    caption += f" These are the {len(shown)} cells nearest the change." * (len(shown) < count)
    return change.figure(caption, panel(change.before), panel(change.after))


def _as_cells(change: _Change) -> Figure:
    def panel(values: Sequence[int]) -> Markup:
        low = change.array.domain.low
        looks = {at: {"class_": "changed", "style": f"background:{tint(values[at] - low)}"} for at in change.changed}
        return cell_table(change.array, values, looks, _MOST_LINES)

    return change.figure("", panel(change.before), panel(change.after))


def cell_table(array: VariableType, values: Sequence[int], looks: Mapping[int, Mapping[str, str]], most: int) -> Markup:
    """The cells that have a look, and those around them. The last dimension runs across, and all the others down."""
    low, high = array.index_sets[-1] if array.index_sets else (1, 1)
    width = high - low + 1
    rows = _window(len(values) // width, {at // width for at in looks}, most)
    columns = _window(width, {at % width for at in looks}, most)

    def cell(row: int | None, column: int | None) -> Markup:
        if row is None or column is None:
            return tag("td", "…", class_="gap")
        at = row * width + column
        title = f"{cell_name(array, at)} = {value_name(array, values[at])}"
        return tag("td", _value(array, values[at]), title=title, **looks.get(at, {}))

    top = (tag("th", "" if column is None or not array.index_sets else low + column) for column in columns)
    lines = [tag("tr", tag("th"), *top)]
    for row in rows:
        heading = tag("th", "" if row is None else index_name(array, row, slice(-1)))
        lines.append(tag("tr", heading, *(cell(row, column) for column in columns)))
    return tag("table", *lines, class_="cells")


def _window(count: int, wanted: Collection[int], most: int) -> list[int | None]:
    """The first positions wanted and those nearest to them, with None where some are left out."""
    first = sorted(wanted)[:most]
    near = (at + side * far for far in range(most) for at in first for side in (-1, 1))
    shown = sorted([at for at in dict.fromkeys(near) if 0 <= at < count][:most])
    window: list[int | None] = []
    for previous, at in zip([-1, *shown], [*shown, count], strict=True):
        window += [at] if at == previous + 1 else [None, at]
    return window[:-1]


def _value(array: VariableType, value: int) -> str:
    return shortened(value_name(array, value), 11)
