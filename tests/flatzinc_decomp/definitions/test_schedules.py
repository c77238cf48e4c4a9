"""A schedule has the same decisions and the same optimum, however its order is written."""

import pytest

from flatzinc_decomp import load
from noodle_mzn.search.encoding.tasks import Tasks
from tests.flatzinc_decomp.exhaustive import objective, solutions
from tests.oracle import optimum

JOBS = """include "globals.mzn"; set of int: J = 1..3; array[J] of int: p = [3, 5, 4]; array[J] of int: w = [1, 3, 2];
array[J] of var 0..14: s; constraint s[2] >= 1; solve minimize sum(j in J)(w[j] * s[j]);"""
ORDER = "array[J] of var J: x; constraint all_different(x);"
PAIRS = "array[J, J] of var 0..1: y; constraint forall(i, j in J where i < j)"
MACHINES = "array[J, 1..2] of var 0..1: on; constraint forall(j in J)(sum(on[j, ..]) = 1);"
BY_STARTS = {
    "implications": PAIRS + "((y[i, j] = 1 -> s[i] + p[i] <= s[j]) /\\ (y[i, j] = 0 -> s[j] + p[j] <= s[i]));",
    "a big M": PAIRS + "(s[i] + p[i] <= s[j] + 99 * y[i, j] /\\ s[j] + p[j] <= s[i] + 99 * (1 - y[i, j]));",
    "a small M": PAIRS + "(s[i] + p[i] <= s[j] + 12 * y[i, j] /\\ s[j] + p[j] <= s[i] + 12 * (1 - y[i, j]));",
    "two Booleans": PAIRS + "(y[i, j] + y[j, i] = 1);"
    "constraint forall(i, j in J where i != j)(s[i] + p[i] <= s[j] + 99 * (1 - y[i, j]));",
    "a big M for each machine": MACHINES + PAIRS + "(forall(k in 1..2)("
    "s[i] + p[i] <= s[j] + 99 * (3 - y[i, j] - on[i, k] - on[j, k])"
    "/\\ s[j] + p[j] <= s[i] + 99 * (2 + y[i, j] - on[i, k] - on[j, k])));",
    "rectangles": "constraint diffn(s, [0, 1, 2], p, [2, 2, 1]);",
    "rectangles in lanes": "array[J] of var 1..2: lane; constraint diffn(s, lane, p, [1, 1, 1]);",
    "optional tasks": "array[J, 1..2] of var opt 0..14: a; constraint forall(k in 1..2)(disjunctive(a[.., k], p));"
    "constraint forall(j in J)(alternative(s[j], p[j], a[j, ..], [p[j], p[j]]));",
}


@pytest.mark.parametrize("form", BY_STARTS)
def test_the_search_moves_start_times(written, form):
    instance = load(written(JOBS + BY_STARTS[form]), max_named_bytes=0)
    graph = instance.graph
    tasks = Tasks(graph, None)
    assert tasks.starts == list(graph.decision_types[0].cells) and (tasks.orders or tasks.occupations)
    assert {array.name for array in graph.decision_types}.isdisjoint({"y", "a"})
    if len(graph.free_cells) == 3:
        assert objective(graph, solutions(graph)[0]) == optimum(instance)


@pytest.mark.parametrize(
    "links",
    [
        "constraint forall(k in 2..3)(s[x[k]] >= s[x[k - 1]] + p[x[k - 1]]);",
        "constraint forall(k in 2..3)(s[k] >= s[k - 1] + p[x[k - 1]]);",
    ],
)
@pytest.mark.parametrize("goal", ["minimize sum(j in J)(w[j] * s[j])", "minimize x[1] + 3 * x[2]"])
def test_start_times_follow_a_permutation(written, links, goal):
    search = ":: int_search(x ++ s, input_order, indomain_min) "
    instance = load(written(JOBS.split("solve")[0] + ORDER + links + f"solve {search}{goal};"))
    assert [array.name for array in instance.graph.decision_types] == ["x"]
    assert objective(instance.graph, solutions(instance.graph)[0]) == optimum(instance)


ROWS = """include "globals.mzn"; array[1..2, 1..2] of var 0..3: route;
array[0..3] of int: ready = array1d(0..3, [0, 6, 2, 3]);
array[0..3] of int: due = array1d(0..3, [20, 7, 9, 5]); array[0..3] of int: stay = array1d(0..3, [0, 2, 4, 3]);
constraint global_cardinality(array1d(route), [1, 2, 3], [1, 1, 1]);
solve :: int_search(array1d(route) ++ array1d(t), input_order, indomain_min) maximize route[1, 1] + 2 * route[2, 2];"""
BY_PLACE = "array[1..2, 1..2] of var 0..20: t; constraint forall(k, p in 1..2)(t[k, p] <= due[route[k, p]]);"
READY = "constraint forall(k, p in 1..2)(t[k, p] >= ready[route[k, p]]);"
IN_ROWS = {
    "by place": BY_PLACE + READY + "constraint forall(k in 1..2)(t[k, 2] >= t[k, 1] + stay[route[k, 1]]);",
    "with departures": BY_PLACE + READY + "array[1..2] of var 0..20: leave;"
    "constraint forall(k in 1..2)(leave[k] >= t[k, 1] + stay[route[k, 1]] /\\ t[k, 2] >= leave[k]);",
    "by customer": "array[0..3] of var 0..20: t; constraint t[0] = 0 /\\ forall(i in 1..3)(t[i] in ready[i]..due[i]);"
    "constraint forall(k in 1..2)(route[k, 2] != 0 -> t[route[k, 2]] >= t[route[k, 1]] + stay[route[k, 1]]);",
}


@pytest.mark.parametrize("form", IN_ROWS)
def test_times_follow_routes_in_padded_rows(written, form):
    instance = load(written(ROWS + IN_ROWS[form]))
    assert [array.name for array in instance.graph.decision_types] == ["route"]
    assert objective(instance.graph, solutions(instance.graph)[0]) == optimum(instance)
