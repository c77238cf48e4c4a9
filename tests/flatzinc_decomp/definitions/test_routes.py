"""Values along a circuit keep all their solutions where two nodes share a value, or a link reads a third node."""

import pytest

from flatzinc_decomp import load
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
