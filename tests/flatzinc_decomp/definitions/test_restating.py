"""Models on Booleans and ranks get the constraints of the model on integers, and keep Gecode's solutions."""

import json
from collections import Counter
from itertools import product

import pytest

from flatzinc_decomp import load, read_solutions
from flatzinc_decomp.kinds.circuit import VisitsAll
from flatzinc_decomp.loading.simplification import needed_steps
from tools.fuzz.comparison import compare

ROWS = "array[1..3, 1..3] of var 0..1: m; constraint forall(i in 1..3)(sum(m[i, ..]) = 1);"
PRICE = "sum(i, j in 1..3)((i * j * j mod 5) * m[i, j])"
NEXT = """include "all_different.mzn"; array[1..4] of var 1..4: next; array[1..4] of var 1..4: rank;
constraint all_different(next) /\\ rank[1] = 1 /\\ forall(i in 1..4)(next[i] != i);"""
RISES = "forall(i in 1..4)(next[i] != 1 -> rank[next[i]] = rank[i] + 1)"
LENGTH = "sum(i in 1..4)([3, 1, 4, 1][next[i]] * i)"
PRICED = "array[1..2] of var 1..4: x; array[1..2] of var 0..4: cost; constraint x[1] != x[2];"
# The model, its objective, its decisions, and the kinds that the search has to compute.
CASES = {
    "colours": (
        ROWS + "constraint forall(i in 1..2, j in 1..3)(m[i, j] + m[i + 1, j] <= 1);",
        "2 * m[1, 1]",
        "m_choice",
        {"NotEqual": 2, "Truth": 1, "Linear": 1},
    ),
    "one colour may be shared": (
        ROWS + "constraint forall(j in 1..2)(m[1, j] + m[2, j] <= 1);",
        "2 * m[1, 1]",
        "m_choice",
        {"AtMost": 2, "Truth": 4, "Linear": 1},
    ),
    "medians": (
        ROWS + "constraint forall(i, j in 1..3)(m[i, j] <= m[j, j]);",
        "2 * m[1, 1]",
        "m_choice",
        {"Element": 3, "Equal": 3, "Truth": 3, "Linear": 1},
    ),
    "places": (
        ROWS + "constraint sum(j in 1..3)(j * m[1, j]) < sum(j in 1..3)(j * m[2, j]);",
        "2 * m[1, 1]",
        "m_choice",
        {"AtMost": 1, "Truth": 1, "Linear": 1},
    ),
    "prices of pairs": (
        ROWS,
        "sum(j, k in 1..3)((j + k * k) * m[1, j] * m[2, k]) - 9 * m[1, 3]",
        "m_choice",
        {"Lookup": 1, "Linear": 2, "Truth": 1},
    ),
    "pairs in one group": (
        ROWS,
        "sum(a, b, j in 1..3 where a < b)((a + b - 6) * m[a, j] * m[b, j])",
        "m_choice",
        {"Truth": 3, "Linear": 1},
    ),
    "at least one": (ROWS.replace("= 1", ">= 1"), PRICE, "m_choice", {"Truth": 9, "Linear": 1}),
    "a second one pays": (ROWS.replace("= 1", ">= 1"), PRICE + " - 4 * m[1, 1]", "m", {"AtMost": 3, "Linear": 1}),
    "a table as implications": (
        f"{PRICED} constraint forall(i in 1..2, j in 1..4)(x[i] = j -> cost[i] = i * j mod 5);",
        "sum(cost)",
        "x",
        {"NotEqual": 1, "Lookup": 2, "Linear": 1},
    ),
    "a table as bounds": (
        f"{PRICED} constraint forall(i in 1..2, j in 1..4)(x[i] = j -> cost[i] >= i * j mod 5);",
        "sum(cost)",
        "x",
        {"NotEqual": 1, "Lookup": 2, "Maximum": 2, "Linear": 1},
    ),
    "a lookup that a test guards": (
        "array[1..2] of var 0..3: x;",
        "sum(i in 1..2)(if x[i] > 0 then [3, 1, 2][x[i]] else i endif)",
        "x",
        {"Truth": 2, "Maximum": 2, "Lookup": 2, "Element": 2, "Linear": 1},
    ),
    "a choice between constants": (
        "array[1..2] of var 0..3: x;",
        "sum(i in 1..2)(if x[i] > 1 then 7 else i endif)",
        "x",
        {"Truth": 2, "Linear": 1},
    ),
    "sets that are not empty": (
        "array[1..2] of var set of 1..3: m; constraint forall(i in 1..3)(i in m[1] \\/ i in m[2]);",
        "sum(k in 1..2)(k * (m[k] != {}))",
        "m_choice",
        {"Truth": 8, "Linear": 1},
    ),
    "ranks": (
        f"{NEXT} constraint all_different(rank) /\\ {RISES};",
        LENGTH,
        "next",
        {"AllDifferent": 1, "VisitsAll": 1, "Lookup": 4, "Linear": 1},
    ),
    "ranks that wrap round": (
        f"{NEXT} constraint forall(i in 1..4)(rank[next[i]] = if rank[i] = 4 then 1 else rank[i] + 1 endif);",
        LENGTH,
        "next",
        {"AllDifferent": 1, "VisitsAll": 1, "Lookup": 4, "Linear": 1},
    ),
    "times that wait for each other": (
        ROWS
        + """array[0..3] of var 0..4: done;
        constraint forall(i in 1..3)(done[i] >= done[i - 1] + 2 * m[i, 1] + 1);""",
        "2 * done[3]",
        "m_choice",
        {"Truth": 3, "Linear": 4, "Maximum": 4, "AtMost": 3},
    ),
    "ranks with a big M, and no diagonal": (
        """array[1..4, 1..4] of var 0..1: m; array[2..4] of var 1..3: rank;
        constraint forall(i in 1..4)(sum(j in 1..4 where j != i)(m[i, j]) = 1);
        constraint forall(i in 1..4)(sum(j in 1..4 where j != i)(m[j, i]) = 1);
        constraint forall(i, j in 2..4 where i != j)(rank[i] - rank[j] + 3 * m[i, j] + m[j, i] <= 2);""",
        "2 * m[1, 2]",
        "m_choice",
        {"AllDifferent": 1, "VisitsAll": 1, "Truth": 1, "Linear": 1},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_what_the_search_computes(written, tmp_path, name):
    text, goal, decisions, kinds = CASES[name]
    model = f"{text} var int: goal = {goal}; solve minimize goal;"
    graph = load(written(model), max_named_bytes=0).graph
    relations = [constraint.relation for constraint in graph.constraints]
    steps = needed_steps(graph.definitions, [graph.objective.variable, *(x for r in relations for x in r.inputs)])
    assert [array.name for array in graph.decision_types] == [decisions]
    assert Counter(type(each).__name__ for each in (*relations, *(step.function for step in steps))) == kinds
    assert compare(model, tmp_path).verdict == "same"


def test_bounds_that_a_follower_meets_stay_in_the_graph_but_need_no_check(written):
    model = """array[1..3] of var 0..3: x; var 0..9: top; var -9..9: least; var 0..4: y;
    constraint :: "cases" (x[1] = 0 -> y = 0) /\\ (x[1] > 0 -> y = x[2] + 1);
    constraint :: "met" top >= x[1] + x[2] - 1 /\\ (x[1] = x[3] -> top >= 4) /\\ least <= x[1] - x[3];
    constraint :: "open" top <= x[1] + 3 /\\ least >= x[2] - 4; solve minimize top - least;"""
    graph = load(written(model, decision=("x",))).graph
    met = [constraint for constraint in graph.constraints if constraint.is_met]
    assert sorted(constraint.type for constraint in met) == ["cases"] * 2 + ["met"] * 3
    for values in map(graph.evaluate, product(range(4), repeat=3)):
        assert all(constraint.relation.holds(values) for constraint in met)


def test_ranks_that_something_else_reads_follow_the_tour(written, tmp_path):
    model = f"{NEXT} constraint all_different(rank) /\\ {RISES} /\\ rank[3] < rank[2]; solve satisfy;"
    graph = load(written(model), max_named_bytes=0).graph
    assert [array.name for array in graph.decision_types] == ["next"]
    assert any(isinstance(constraint.relation, VisitsAll) for constraint in graph.constraints)
    assert compare(model, tmp_path) == ("same", "3 solutions")


def test_no_tour_is_assumed_where_two_nodes_may_each_have_a_cycle(written):
    graph = load(written(f"{NEXT} constraint {RISES.replace('!= 1', '> 2')};"), max_named_bytes=0).graph
    assert not any(isinstance(constraint.relation, VisitsAll) for constraint in graph.constraints)


def test_a_start_may_cover_a_row_twice(written, tmp_path):
    instance = load(written(f"{ROWS.replace('= 1', '>= 1')} solve minimize {PRICE};"), max_named_bytes=0)
    (path := tmp_path / "start.json").write_text(json.dumps({"m": [[0, 1, 1], [1, 0, 0], [0, 0, 1]]}))
    assert read_solutions(instance, path) == ((2, 1, 3),)


ARCS = """array[1..4, 0..4] of var 0..1: m; array[1..4] of var 1..3: y;
constraint forall(i in 1..4)(sum(m[i, ..]) = 1 /\\ sum(m[.., i]) <= 1 /\\ m[i, i] = 0);"""
TREE = "array[1..4] of var 1..4: m; array[1..4] of var 1..3: y; constraint m[1] = 1;"


@pytest.mark.parametrize(
    ("model", "rows"),
    [
        (ARCS + 'constraint :: "step" forall(i, j in 1..4 where i != j)(y[i] - y[j] + 3 * m[i, j] <= 2);', 4),
        (ARCS + 'constraint :: "step" forall(i, j in 1..4 where i != j)(m[i, j] = 1 -> y[j] >= y[i] + 1);', 4),
        (TREE + 'constraint :: "step" forall(v in 2..4, u in 1..4 where u != v)(m[v] = u -> y[v] > y[u]);', 3),
    ],
)
def test_what_is_said_for_each_pair_is_checked_once_for_each_cell(written, tmp_path, model, rows):
    model += "var int: goal = sum(y); solve minimize goal;"
    graph = load(written(model)).graph
    assert "y" not in [array.name for array in graph.decision_types]
    assert sum(constraint.type == "step" for constraint in graph.constraints) == rows
    assert compare(model, tmp_path).verdict == "same"


def test_an_exclusion_of_a_value_that_a_row_cannot_have_says_nothing_of_the_others(tmp_path):
    model = """include "globals.mzn"; array[1..3, 1..3] of var bool: m;
    constraint forall(i in 1..3)(count([bool2int(m[i, j]) | j in 1..3], 1) <= 1);
    constraint m[1, 2] /\\ m[1, 3] + m[2, 3] <= 1; solve satisfy;"""
    assert compare(model, tmp_path) == ("same", "16 solutions")
