import time
from collections import Counter
from xml.etree.ElementTree import fromstring

import pytest

from flatzinc_decomp import Source, load
from noodle_mzn.core.result import Generation
from noodle_mzn.report.chart import fitness_chart
from noodle_mzn.report.fragments import fragment_figures
from noodle_mzn.report.moves import move_figures
from noodle_mzn.report.structure import Structure
from noodle_mzn.report.typed_graph import typed_graph_figure
from tests.support import instance


@pytest.fixture
def structure_of(tmp_path):
    def structure_of(text):
        (tmp_path / "m.mzn").write_text(f'include "globals.mzn"; {text}; solve satisfy;')
        return Structure(load(Source(tmp_path / "m.mzn")).graph)

    return structure_of


def panels(figure):
    return [fromstring(f"<div>{panel}</div>") for _, panel in figure.panels]


def edges(panel):
    return Counter(each.get("class").removeprefix("edge ") for each in panel.iter("path"))


def rows(panel):
    return [[cell.text for cell in row.iter("td")] for row in panel.iter("tr")][1:]


def reversed_between(count, first, last):
    """A ring, and its successors after 2-opt."""
    order = [*range(1, first), *range(last, first - 1, -1), *range(last + 1, count + 1)]
    after = dict(zip(order, order[1:] + order[:1], strict=True))
    return (*range(2, count + 1), 1), tuple(after[at] for at in range(1, count + 1))


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("tsp", "next as arcs"),
        ("colouring", "colour as a graph"),
        ("bisection", "left as a graph"),
        ("tour", "tour as a strip"),
        ("qap", "place as a strip"),
        ("latin", 4),
        ("roundrobin", 6),
    ],
)
def test_each_example_gets_its_kind_of_picture(name, form):
    graph = instance(name).graph
    before = tuple(domain.low + x % domain.size for x, domain in enumerate(graph.domains[: graph.cell_count]))
    (figure,) = move_figures(Structure(graph), before, (graph.domains[0].high, *before[1:]))
    for panel in panels(figure):
        assert (panel[0].get("aria-label") or len(rows(panel))) == form
    assert len(typed_graph_figure(Structure(graph), name).panels) == len(graph.constraint_types)


def test_arcs_that_go_come_and_turn_round_are_told_apart():
    (figure,) = move_figures(Structure(instance("tsp").graph), *reversed_between(6, 2, 4))
    assert list(map(edges, panels(figure))) == [{"gone": 2, "turned": 2, "same": 2}, {"new": 2, "turned": 2, "same": 2}]


def test_a_long_circuit_is_drawn_by_the_ends_of_its_cuts(structure_of):
    structure = structure_of("array[1..500] of var 1..500: colour; constraint circuit(colour)")
    after = panels(move_figures(structure, *reversed_between(500, 100, 300))[0])[1]
    assert [text.text for text in after.iter("text")] == ["99", "100", "300", "301"]
    assert edges(after) == {"new": 2, "turned path": 1, "same path": 1}


def stops(panel):
    return " ".join(text.text or "-" for text in panel.iter("text"))


def test_routes_are_drawn_as_routes_in_either_encoding(structure_of):
    routing = Structure(instance("routing").graph)
    (figure,) = move_figures(routing, (2, 3, 9, 5, 6, 10, 1, 4, 8, 7), (2, 6, 10, 5, 3, 9, 1, 4, 8, 7))
    assert list(map(stops, panels(figure))) == ["7 1 2 3 9 8 4 5 6 10", "7 1 2 6 9 8 4 5 3 10"]
    assert list(map(edges, panels(figure))) == [{"gone": 4, "same": 4}, {"new": 4, "same": 4}]
    rows = structure_of("array[1..3, 1..30] of var 0..40: r; constraint alldifferent_except_0(r)")
    before = (*range(1, 26), *[0] * 5, 26, *[0] * 29, 27, *[0] * 29)
    after = (*range(1, 12), *range(13, 26), *[0] * 6, 26, 12, *[0] * 28, 27, *[0] * 29)
    (figure,) = move_figures(rows, before, after)
    assert "2 of 3 routes change" in figure.caption
    assert stops(panels(figure)[1]) == "… 7 8 9 10 11 13 14 15 16 … - 26 12 -"


def test_a_sequence_is_a_strip_with_a_ribbon_for_each_value_that_moves(structure_of):
    structure = structure_of("array[1..99] of var 1..3: s; constraint forall(i in 1..98)(s[i] != s[i + 1])")
    before = (1, 2, 3) * 33
    (strip,) = panels(move_figures(structure, before, (*before[:48], 3, 1, 2, *before[51:]))[0])
    moved = [box[0].text for box in strip.iter("g") if "changed" in box.get("class")]
    assert moved == ["s[49] = 1", "s[50] = 2", "s[51] = 3", "s[49] = 3", "s[50] = 1", "s[51] = 2"]
    assert edges(strip) == {"ribbon": 3} and len(list(strip.iter("g"))) < 40


def test_labels_are_drawn_as_groups_unless_their_order_matters(structure_of):
    declared, before, after = "array[1..6] of var 1..4: b", (1, 1, 2, 2, 3, 3), (1, 3, 2, 2, 3, 3)
    (figure,) = move_figures(
        structure_of(f"{declared}; constraint bin_packing(5, b, [1, 2, 3, 1, 2, 3])"), before, after
    )
    assert [[" ".join(group.itertext()) for group in panel[0]] for panel in panels(figure)] == [
        ["1 1 2", "3 5 6"],
        ["1 1", "3 2 5 6"],
    ]
    (figure,) = move_figures(structure_of(f"{declared}; constraint sliding_sum(4, 9, 3, b)"), before, after)
    assert panels(figure)[0][0].get("aria-label") == "b as a strip"


def test_the_graph_of_a_cut_comes_from_the_objective():
    structure = Structure(instance("bisection").graph)
    count = int(instance("bisection").source.data[0].read_text().split("m = ")[1].split(";")[0])
    assert len(structure.network(structure.graph.decision_types[0])) == count


def test_a_large_matrix_is_cut_down_to_the_change_at_once(structure_of):
    structure = structure_of(
        "array[0..59, 1..60] of var 1..60: m; constraint forall(r in 0..59)(alldifferent(m[r, ..]))"
    )
    before, began = (1,) * 3600, time.process_time()
    (figure,) = move_figures(structure, before, (7, *before[2:], 9))
    assert "36 of 3,600 cells" in typed_graph_figure(structure, "large").caption
    assert time.process_time() - began < 1
    after = rows(panels(figure)[1])
    assert (len(after), after[0][0], after[5][7], after[-1][-1]) == (11, "7", "…", "9")


def test_a_large_graph_shows_the_cells_near_the_change(structure_of):
    structure = structure_of(
        "array[1..200] of var 1..3: next; constraint forall(i in 1..200)(next[i] != next[i mod 200 + 1])"
    )
    before = (1, 2) * 100
    after = panels(move_figures(structure, before, (*before[:99], 3, *before[100:]))[0])[1]
    assert sorted(int(text.text) for text in after.iter("text")) == list(range(88, 112))


def test_several_arrays_enums_and_scalars(structure_of):
    structure = structure_of(
        "enum Shift = {Day, Night}; array[1..2, 1..2, 1..2] of var Shift: a; var bool: b; array[1..2] of var 1..9: c;"
        "constraint b \\/ a[1, 1, 1] = Day \\/ c[1] < c[2]"
    )
    cube, scalar = move_figures(structure, (1,) * 8 + (0, 1, 1), (1,) * 7 + (2, 1, 1, 1))
    assert rows(panels(cube)[1]) == [["Day", "Day"]] * 3 + [["Day", "Night"]]
    assert list(map(rows, panels(scalar))) == [[["·"]], [["●"]]]
    assert sum(edges(panels(typed_graph_figure(structure, "m"))[0]).values()) == 6


@pytest.mark.parametrize("values", [[0], [-5, -1], [1e-9, 2e-9], [1e12, 3e12], list(range(5000))])
def test_the_chart_holds_any_history(values):
    chart = fromstring(fitness_chart([Generation(10 * at + 1, value, value) for at, value in enumerate(values)]))
    points = [tuple(map(float, point.split(","))) for point in chart.find("polyline").get("points").split()]
    assert 0 < len(points) <= 301
    assert all(0 <= x <= 720 and 0 <= y <= 210 for x, y in points)


def freed(figure):
    (panel,) = panels(figure)
    cells = (each for each in panel.iter() if each.tag != "b" and "open" in each.get("class", "").split())
    return sorted((each.get("title") or each[0].text).partition(" =")[0] for each in cells)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("tsp", ["next[2]", "next[5]"]),
        ("colouring", ["colour[2]", "colour[5]"]),
        ("latin", ["cell[1,2]", "cell[2,1]"]),
    ],
)
def test_the_freed_cells_are_marked_in_each_kind_of_picture(name, cells):
    graph = instance(name).graph
    values = tuple(domain.low for domain in graph.domains[: graph.cell_count])
    (figure,) = fragment_figures(Structure(graph), values, values, (1, 4))
    assert freed(figure) == cells and "edited" not in figure.panels[0][1]
    (figure,) = fragment_figures(Structure(graph), values, (values[0] + 1, *values[1:]), (1, 4))
    assert freed(figure) == cells and "edited" in figure.panels[0][1]


def test_a_fragment_of_a_long_circuit_is_drawn_by_its_own_arcs(structure_of):
    structure = structure_of("array[1..500] of var 1..500: x; constraint circuit(x)")
    ring = (*range(2, 501), 1)
    (figure,) = fragment_figures(structure, ring, ring, (9, 10, 299))
    assert edges(panels(figure)[0]) == {"freed": 3, "same path": 2}
