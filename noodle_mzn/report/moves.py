"""Before-and-after pictures of one move."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from markupsafe import Markup

from flatzinc_decomp.graph.model import Configuration, VariableType
from noodle_mzn.report.change import Change, stated_changes
from noodle_mzn.report.layout import Edge, by_distance, on_circle, surroundings, window
from noodle_mzn.report.markup import Figure, cell_name, edge, index_name, node, shortened, svg, tag, tint, value_name
from noodle_mzn.report.strips import route_panels, strip_panels
from noodle_mzn.report.structure import Structure

_SIZE = 250
MOST_ARRAYS = 3
_MOST_NODES = 16
_MOST_VERTICES = 24
_MOST_LINES, _MOST_COLUMNS = 10, 14
_MOST_TINTS = 12
_MOST_GROUPS, _MOST_MEMBERS = 4, 14
_ARCS = "Red arcs go, green come, blue turn round."


def move_figures(structure: Structure, before: Configuration, after: Configuration) -> list[Figure]:
    """One for each of the first arrays that the move changes."""
    return [_picture(change) for change in stated_changes(structure, before, after)[:MOST_ARRAYS]]


def _picture(change: Change) -> Figure:
    structure, array = change.structure, change.array
    if change.routes and change.routes[0].form != "tour":
        count = len(change.routes[0].changed(change.routes[1]))
        caption = f"{array.name}: {count} of {len(change.routes[0].lines)} routes change{'s' * (count == 1)}."
        return Figure(f"{caption} {_ARCS} A square is a depot.", route_panels(change, *change.routes))
    if structure.holds_successors(array) and (figure := _as_arcs(change)):
        return figure
    if edges := structure.network(array):
        is_telling = len(edges) >= len(array.cells) and len(change.changed) <= _MOST_VERTICES
        figure = None if is_telling else _as_groups(change)
        return figure or _as_network(change, [(a - array.cells[0], b - array.cells[0]) for a, b in edges])
    if len(array.index_sets) == 1:
        return _as_groups(change) or Figure(_caption(change), strip_panels(change))
    return _as_cells(change)


def _caption(change: Change) -> str:
    count = len(change.changed)
    return f"{change.array.name}: {count} of {len(change.before):,} cells change{'s' * (count == 1)}."


def _figure(change: Change, caption: str, before: Markup, after: Markup) -> Figure:
    return Figure(f"{_caption(change)} {caption}".strip(), (("Before", before), ("After", after)))


def _title(array: VariableType, values: Sequence[int], at: int) -> str:
    return f"{cell_name(array, at)} = {value_name(array, values[at])}"


def _as_arcs(change: Change) -> Figure | None:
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
        nodes = [
            node(places[at], value_name(change.array, at + low), _title(change.array, values, at)) for at in places
        ]
        return svg(_SIZE, _SIZE, f"{change.array.name} as arcs", arcs + nodes)

    caption = _ARCS + " A dashed arc stands for a longer path." * (len(shown) < count)
    return _figure(
        change, caption, panel(change.before, before, after, "gone"), panel(change.after, after, before, "new")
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


def _as_network(change: Change, edges: Sequence[Edge]) -> Figure:
    array, count = change.array, len(change.before)
    shown = list(range(count)) if count <= _MOST_VERTICES else surroundings(change.changed, edges, _MOST_VERTICES)
    edges = list(filter(set(shown).issuperset, edges))
    places = by_distance(shown, edges, _SIZE)

    def panel(values: Sequence[int]) -> Markup:
        parts = [
            edge(places[a], places[b], "same" if {a, b}.intersection(change.changed) else "faint") for a, b in edges
        ]
        for at in shown:
            style, fill = "changed" * (at in change.changed), tint(values[at] - array.domain.low)
            parts.append(node(places[at], index_name(array, at), _title(change.array, values, at), style, fill))
        used = sorted({values[at] for at in shown})[:_MOST_TINTS]
        key = (tag("span", _value(array, v), style=f"background:{tint(v - array.domain.low)}") for v in used)
        return svg(_SIZE, _SIZE, f"{array.name} as a graph", parts) + tag("p", *key, class_="key")

    caption = "A vertex is a cell, coloured by its value; those that change have a heavy rim."
    caption += f" These are the {len(shown)} cells nearest the change." * (len(shown) < count)
    return _figure(change, caption, panel(change.before), panel(change.after))


def _as_groups(change: Change) -> Figure | None:
    """None unless the values are labels that several cells share, and the move touches only a few labels."""
    array = change.array
    labels = sorted({values[at] for at in change.changed for values in (change.before, change.after)})
    is_shared = 3 * len(set(change.before)) <= 2 * len(change.before)
    if not is_shared or len(labels) > _MOST_GROUPS or change.structure.is_ordered(array):
        return None

    def group(values: Sequence[int], label: int) -> Markup:
        members = [at for at, value in enumerate(values) if value == label]
        shown = sorted(sorted(members, key=lambda at: change.before[at] == change.after[at])[:_MOST_MEMBERS])
        chips = [
            tag(
                "span",
                index_name(array, at),
                title=_title(array, values, at),
                class_="changed" * (change.before[at] != change.after[at]),
                style=f"background:{tint(labels.index(change.before[at]))}",
            )
            for at in shown
        ]
        more = f"and {len(members) - len(shown)} more" * (len(members) > len(shown))
        return tag("div", tag("b", shortened(value_name(array, label), 11)), *chips, more, class_="group")

    before, after = (
        tag("div", *(group(values, label) for label in labels), aria_label=f"{array.name} as groups")
        for values in (change.before, change.after)
    )
    return _figure(change, "A box is a value, with the indexes of the cells that hold it.", before, after)


def _as_cells(change: Change) -> Figure:
    looks = {at: {"class_": "changed"} for at in change.changed}
    tables = (
        cell_table(change.array, values, looks, _MOST_LINES, is_tinted=True) for values in (change.before, change.after)
    )
    return _figure(change, "", *tables)


def cell_table(
    array: VariableType,
    values: Sequence[int],
    looks: Mapping[int, Mapping[str, str]],
    most: int,
    is_tinted: bool = False,
) -> Markup:
    """The cells that have a look, and those around them. The last dimension runs across, and all the others down."""
    low, high = array.index_sets[-1] if array.index_sets else (1, 1)
    width = high - low + 1
    rows = window(len(values) // width, {at // width for at in looks}, most)
    columns = window(width, {at % width for at in looks}, max(most, _MOST_COLUMNS))

    def cell(row: int | None, column: int | None) -> Markup:
        if row is None or column is None:
            return tag("td", "…", class_="gap")
        at = row * width + column
        look = {"style": _fill(array, values[at])} if is_tinted else {}
        return tag("td", _value(array, values[at]), title=_title(array, values, at), **look, **looks.get(at, {}))

    top = (tag("th", "" if column is None or not array.index_sets else low + column) for column in columns)
    lines = [tag("tr", tag("th"), *top)]
    for row in rows:
        heading = tag("th", "" if row is None else index_name(array, row, slice(-1)))
        lines.append(tag("tr", heading, *(cell(row, column) for column in columns)))
    return tag("table", *lines, class_="cells")


def _fill(array: VariableType, value: int) -> str:
    return (
        ""
        if (array.domain.low, array.domain.high, value) == (0, 1, 0)
        else f"background:{tint(value - array.domain.low)}"
    )


def _value(array: VariableType, value: int) -> str:
    if array.is_boolean:
        return "●" if value else "·"
    return shortened(value_name(array, value), 11)
