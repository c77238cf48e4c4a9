"""Values along a circuit keep all their solutions where two nodes share a value, or a link reads a third node."""

import pytest

from flatzinc_decomp import load
from tests.flatzinc_decomp.exhaustive import objective, solutions
from tests.oracle import optimum
from tools.fuzz.comparison import compare

CIRCUIT = 'include "circuit.mzn"; array[1..4] of var 1..4: next; array[1..4] of var 0..2: y; constraint circuit(next);'
LINKS = {
    "copied": "y[1] = 2 /\\ forall(i in 1..4)(y[i] = y[next[i]])",
    "forwards": "y[1] = 1 /\\ next[4] = 1 /\\ forall(i in 1..3)(y[next[i]] = y[i] + [1, 0, 0][i])",
    "backwards": "y[1] = 1 /\\ forall(i in 2..4)(y[i] = y[next[i]] + [0, 0, 0, 1][i])",
    "earliest": "y[1] = 0 /\\ next[4] = 1 /\\ forall(i in 1..3)(y[i] + [1, 0, 0][i] <= y[next[i]])",
    "no anchor": "forall(i in 1..4)(y[i] = y[next[i]])",
    "free anchor": "next[4] = 1 /\\ forall(i in 1..3)(y[i] = y[next[i]])",
    "waits": "next[4] = 1 /\\ forall(i in 1..3)(let { var 0..1: wait } in y[next[i]] = y[i] + wait)",
    "third node": "y[1] = 1 /\\ next[4] = 1 /\\ forall(i in 1..3)(y[next[i]] = y[i] + y[2] - y[3])",
}


@pytest.mark.parametrize("shared", ["y[2] = y[3]", "y[1] = y[3]"])
@pytest.mark.parametrize("links", LINKS)
def test_no_solution_is_lost(tmp_path, links, shared):
    outcome = compare(f"{CIRCUIT} constraint {LINKS[links]}; constraint {shared}; solve satisfy;", tmp_path)
    assert outcome.verdict == "same", outcome.detail


def test_times_follow_a_route_from_a_free_start_with_waits(tmp_path, written):
    model = f"""{CIRCUIT} array[1..3] of var 0..1: wait; constraint next[4] = 1 /\\ y[3] >= 1;
    constraint forall(i in 1..3)(y[next[i]] = y[i] + wait[i] + [1, 0, 0][i]);
    var int: goal = y[4] + y[2] - y[1]; solve minimize goal;"""
    graph = load(written(model)).graph
    free = {array.name: [x in graph.free_cells for x in array.cells] for array in graph.decision_types}
    assert (free["y"], free["wait"]) == ([True, False, False, False], [True] * 3)
    outcome = compare(model, tmp_path)
    assert outcome.verdict == "same", outcome.detail


@pytest.mark.parametrize(("tie", "decisions"), [("vehicle[2] = vehicle[3]", ["next"]), ("true", ["next", "y"])])
def test_times_follow_a_route_on_which_a_pickup_precedes_its_delivery(tmp_path, written, tie, decisions):
    model = f"""{CIRCUIT} array[1..4] of var 1..2: vehicle; constraint {LINKS["earliest"].replace("0, 0", "1, 0")};
    constraint forall(i in 1..3)(vehicle[next[i]] = vehicle[i]) /\\ {tie} /\\ y[2] < y[3];
    var int: goal = y[4] + next[1]; solve minimize goal;""".replace("0..2", "0..5")
    assert [array.name for array in load(written(model)).graph.decision_types if array.name != "vehicle"] == decisions
    assert compare(model, tmp_path).verdict == "same"


ROUTE = """include "circuit.mzn"; array[1..5] of var 1..5: next; array[1..5] of var 0..30: arrive;
array[1..5] of int: ready = [0, 9, 3, 12, 0]; array[1..5] of int: due = [0, 13, 20, 17, 30];
array[1..5, 1..5] of int: d = array2d(1..5, 1..5, [1 + (3 * i + 5 * j) mod 4 | i, j in 1..5]);
constraint circuit(next) /\\ next[5] = 1 /\\ arrive[1] = 0;
var int: goal = 2 * arrive[5] + sum(i in 1..4)(d[i, next[i]]); solve minimize goal;"""
WAITS = {
    "a start that is a maximum": (
        "begin",
        "begin[i] = max(arrive[i], ready[i]), begin[i] <= due[i], to = begin[i] + t",
    ),
    "a start that is bounded": ("begin", "begin[i] >= arrive[i], begin[i] in ready[i]..due[i], to = begin[i] + t"),
    "a start and a departure": (
        "begin leave",
        "arrive[i] <= begin[i], begin[i] in ready[i]..due[i], begin[i] + 1 <= leave[i], to = leave[i] + t",
    ),
    "a late departure": ("leave", "arrive[i] in ready[i]..due[i], arrive[i] + 1 <= leave[i], to = leave[i] + t"),
    "a wait": ("wait", "ready[i] <= arrive[i] + wait[i], arrive[i] + wait[i] <= due[i], to = arrive[i] + wait[i] + t"),
    "a maximum before the journey": ("", "arrive[i] <= due[i], to = max(arrive[i], ready[i]) + t"),
    "a maximum after it": ("", "arrive[i] <= due[i], to = max(arrive[i] + t, ready[next[i]])"),
    "the time of day": ("", "to = arrive[i] + t + [2, 0, 3, 1][1 + arrive[i] div 8]"),
}


@pytest.mark.parametrize("form", WAITS)
def test_times_follow_a_route_however_its_waits_are_written(written, form):
    arrays, text = WAITS[form]
    text = text.replace("to =", "arrive[next[i]] =").replace("+ t", "+ d[i, next[i]]")
    model = ROUTE + "".join(f"array[1..4] of var 0..30: {name};" for name in arrays.split())
    instance = load(written(model + f"constraint forall(i in 1..4)(forall([{text}]));"))
    graph = instance.graph
    assert [array.name for array in graph.decision_types] == ["next"]
    assert objective(graph, solutions(graph)[0]) == optimum(instance)


def test_a_vehicle_is_handed_on_up_to_the_next_depot(written):
    model = """include "globals.mzn"; array[1..5] of var 1..5: next; array[1..5] of var 1..2: vehicle;
    constraint circuit(next) /\\ vehicle[4] = 1 /\\ vehicle[5] = 2 /\\ bin_packing(5, vehicle, [2, 3, 4, 0, 0]);
    constraint forall(i in 1..5)(next[i] <= 3 -> vehicle[next[i]] = vehicle[i]);
    solve minimize sum(i in 1..5)(i * next[i] mod 7 + i * vehicle[i]);"""
    instance = load(written(model))
    assert [array.name for array in instance.graph.decision_types] == ["next"]
    assert objective(instance.graph, solutions(instance.graph)[0]) == optimum(instance)
