"""Followers and one-hot rows: which arrays are left as decisions, and that the solutions stay Gecode's."""

import json
import re

import pytest

from flatzinc_decomp import load, load_all, read_solutions, solution_json
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph.formats import as_text
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.count import Count
from flatzinc_decomp.kinds.element import Lookup
from flatzinc_decomp.loading.simplification import needed_steps
from noodle_mzn.core.clock import Clock
from noodle_mzn.solving.state import SharedState
from tests.flatzinc_decomp.back_end import through_the_back_end
from tests.flatzinc_decomp.exhaustive import objective, solutions

# The arrays that are left as decisions, the model, and what it minimises.
TREE = "array[1..3] of var 0..3: p; array[1..3] of var 0..2: d; constraint p[1] = 0 /\\ p[2] != 1;"
ROWS = "array[1..2] of var 0..2: size; array[1..2, 1..2] of var 0..2: row; constraint sum(size) = 2;"
DEPOTS = "array[1..2] of var 1..3: at; array[1..3] of var bool: open;"
DISTANCE = "sum(c in 1..2)([|1, 4, 6|7, 3, 2|][c, at[c]]) + 2 * sum(open)"
MATRIX = "array[1..2, 0..2] of var bool: m; constraint forall(i in 1..2)"
PRICE = "sum(i in 1..2, j in 0..2)((j - i) * (j - i) * m[i, j]) - m[2, 0]"
SETS = "array[1..2] of var set of 1..3: s; constraint"
CASES = {
    "depths": ("p", TREE + "constraint forall(v in 2..3)(d[v] = d[p[v]] + 1);", "-p[3]"),
    "deeper": ("p", TREE + "constraint forall(v in 2..3)(p[v] > 0 -> d[v] > d[p[v]]);", "-sum(p)"),
    "by cases": ("p", TREE + "constraint forall(v in 2..3, u in 1..3)(p[v] = u -> d[v] = d[u] + 1);", "-sum(p)"),
    "labels only handed on": ("p d", TREE + "constraint forall(v in 2..3)(d[v] = d[p[v]]);", "d[1] - d[3]"),
    "load with if": (
        "next",
        """array[1..4] of var 1..4: next; array[1..4] of var 0..4: load; constraint circuit(next);
        constraint forall(i in 1..2)(load[i] = i + 1 + if next[i] > 2 then 0 else load[next[i]] endif);
        constraint load[3] = 0 /\\ load[4] = 0;""",
        "next[1]",
    ),
    "handed on": (
        "next",
        """array[1..3] of var 1..3: next; array[1..3] of var 0..2: load; constraint all_different(next);
        constraint forall(i in 1..3)(next[i] != 3 -> load[next[i]] >= load[i] + 1);""",
        "next[1] + load[1]",
    ),
    "lengths": ("row", ROWS + "constraint forall(i, j in 1..2)(size[i] < j <-> row[i, j] = 0);", "size[2]"),
    "lengths by if": (
        "row",
        ROWS + "constraint forall(i, j in 1..2)(if j <= size[i] then row[i, j] > 0 else row[i, j] = 0 endif);",
        "size[2]",
    ),
    "partial inverse": (
        "guest",
        """array[1..2] of var 1..3: seat; array[1..3] of var 0..2: guest;
        constraint alldifferent_except_0(guest) /\\ forall(g in 1..2)(guest[seat[g]] = g);""",
        "seat[1] - seat[2]",
    ),
    "indicator": (
        "x",
        """array[1..3] of var 1..2: x; array[1..3] of var 0..5: fine;
        constraint forall(i in 1..2)(x[i] = x[i + 1] -> fine[i] = 5);""",
        "sum(fine) + 3 * sum(x)",
    ),
    "nearest open": ("open", DEPOTS + "constraint forall(c in 1..2)(open[at[c]]);", DISTANCE),
    "open if chosen": ("at", DEPOTS + "constraint forall(c in 1..2)(open[at[c]]) /\\ at[1] < at[2];", DISTANCE),
    "sum": ("m_choice", MATRIX + "(sum(m[i, ..]) = 1);", PRICE),
    "at most one": ("m_choice", MATRIX + "(sum(m[i, ..]) <= 1);", PRICE),
    "exclusions": (
        "m_choice",
        MATRIX + "(exists(m[i, ..]) /\\ forall(j, k in 0..2 where j < k)(m[i, j] -> not m[i, k]));",
        PRICE,
    ),
    "the index of the 1": (
        "m_choice",
        MATRIX + "(sum(m[i, ..]) = 1); var 0..2: k; constraint m[1, k];",
        PRICE + " - 3 * k",
    ),
    "at most two": ("m", MATRIX + "(sum(m[i, ..]) <= 2);", PRICE),
    "partition": ("s_choice", SETS + " partition_set(s, 1..3);", "sum(i in s[1])(i - 2)"),
    "disjoint with a union": (
        "s_choice",
        SETS + " s[1] intersect s[2] = {} /\\ s[1] union s[2] = 1..3;",
        "sum(i in s[1])(i - 2)",
    ),
}

# By Gecode, on MiniZinc's standard library.
OPTIMA = [-1, -4, -4, -2, 3, 3, 0, 0, -2, 12, 7, 7, 0, 0, 0, -5, 0, -1, -1]


@pytest.mark.parametrize(("name", "optimum"), list(zip(CASES, OPTIMA, strict=True)))
def test_decisions_and_optimum(written, name, optimum):
    expected, text, goal = CASES[name]
    includes = "".join(f'include "{word}.mzn";' for word in re.findall(r"(circuit|all_?diff\w+|partition_set)", text))
    graph = load(written(f"{includes} {text} solve minimize {goal};"), max_named_bytes=0).graph
    assert {array.name for array in graph.decision_types} == set(expected.split())
    assert objective(graph, solutions(graph)[0]) == optimum


PACKING = """int: n; array[1..n, 1..n] of var 0..1: put; array[1..n] of var 0..12: load;
constraint forall(item in 1..n)(sum(put[.., item]) = 1);
constraint forall(bin in 1..n)(load[bin] = sum(item in 1..n)(item * put[bin, item]));
constraint sum(load) = sum(1..n);
solve :: warm_start([put[2, 1], put[1, 2]], [1, 0]) minimize sum(bin, item in 1..n)(bin * bin * put[bin, item]);"""


def test_a_matrix_becomes_the_counts_and_lookups_of_the_integer_model(written):
    source = written(PACKING, "n = 8;")
    instance = load(source)
    for graph in (instance.graph, through_the_back_end(source).graph):
        (view,) = graph.decision_types
        assert (view.name, view.index_sets, str(view.domain)) == ("put_choice", ((1, 8),), "1..8")
        read = [graph.objective.variable, *(x for each in graph.constraints for x in each.relation.inputs)]
        kinds = [type(step.function) for step in needed_steps(graph.definitions, read)]
        assert (kinds.count(Count), kinds.count(Lookup), len(kinds)) == (8, 8, 17)
        assert len(graph.constraints) == 8
    assert instance.warm_start[0] == 2
    assert "it stands for put" in as_text(instance.graph)


def test_solutions_are_read_and_written_in_the_models_arrays(written, tmp_path):
    instance, path = load(written(PACKING, "n = 3;")), tmp_path / "start.json"
    solution = solution_json(instance, (2, 2, 1))
    assert solution == {"put": [[0, 0, 1], [1, 1, 0], [0, 0, 0]], "load": [3, 3, 0]}
    for given in (solution, {"solution": solution}):
        path.write_text(json.dumps(given))
        assert read_solutions(instance, path) == ((2, 2, 1),)
    path.write_text(json.dumps({"put": [[1, 0, 1], [1, 1, 0], [0, 0, 0]]}))
    with pytest.raises(InputError, match="put has 2 ones in a row"):
        read_solutions(instance, path)


def test_a_better_solution_is_confirmed_although_no_constraint_reads_its_booleans(written):
    instance = load(written(PACKING, "n = 3;"), max_named_bytes=0)
    state = SharedState(instance.graph, Clock.start(60), written=instance.written)
    assert state.offer((3, 3, 3), "test") and state.offer((1, 1, 2), "test")
    assert state.confirm().cost == 6


def test_the_booleans_stay_decisions_if_they_are_named(written):
    for names in (("put",), ("put_choice",)):
        instances = load_all([written(PACKING, defines=(f"n={n}",), decision=names) for n in (2, 3)])
        assert {tuple(array.name for array in each.graph.decision_types) for each in instances} == {names}


def test_rows_that_are_equal_share_their_integer(written):
    graph = load(written(f"{MATRIX}(sum(m[i, ..]) = 1 /\\ m[1, ..] = m[2, ..]);"), max_named_bytes=0).graph
    assert (graph.cell_count, len(graph.free_cells), len(solutions(graph))) == (2, 1, 3)


@pytest.mark.parametrize(("shape", "cell"), [("1..4, 1..4", "m[i, j]"), ("5..20", "m[4 * i + j]")])
def test_a_permutation_matrix_is_all_different(written, shape, cell):
    model = f"""array[{shape}] of var bool: m; constraint forall(i, j in 4..4)(not {cell});
    constraint forall(i in 1..4)(sum(j in 1..4)({cell}) = 1) /\\ forall(j in 1..4)(sum(i in 1..4)({cell}) = 1);"""
    graph = load(written(model)).graph
    assert [type(each.relation) for each in graph.constraints] == [AllDifferent]
    assert len(solutions(graph)) == 18
