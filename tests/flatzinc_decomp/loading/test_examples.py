"""The graphs of the models in mzn_models."""

import json
import re
from random import Random

import pytest

from flatzinc_decomp import sample
from flatzinc_decomp.graph.formats import as_dot, as_json, as_text
from tests.oracle import judge
from tools.corpus_graph import changed, verdict

EXPECTED = {
    "tsp": ("next", ["all_diff_next", "all_diff_order", "self_diff_next"]),
    "tour": ("tour", ["all_diff_tour"]),
    "qap": ("place", ["all_diff_place"]),
    "colouring": ("colour", ["diff_colour"]),
    "bisection": ("left", ["equal_left"]),
    "latin": ("cell", ["all_diff_cell", "all_diff_cell_2"]),
    "roundrobin": ("opponent", ["equal_opponent", "all_diff_opponent"]),
}
DERIVING = {"routing": ("next", {"vehicle", "load"}), "jobshop": ("start", {"makespan"}), "roster": ("shift", set())}


@pytest.mark.parametrize("name", EXPECTED)
def test_one_array_of_free_cells_and_only_the_models_own_constraint_types(example, name):
    graph = example(name).graph
    assert [array.name for array in graph.decision_types] == [EXPECTED[name][0]]
    assert [kind.name for kind in graph.constraint_types] == EXPECTED[name][1]
    assert len(graph.free_cells) == graph.cell_count


@pytest.mark.parametrize("name", DERIVING)
def test_one_decision_array_determines_the_others(example, name):
    graph, (decision, derived) = example(name).graph, DERIVING[name]
    assert [array.name for array in graph.decision_types] == [decision]
    assert {array.name for array in graph.variable_types if array.role == "derived"} >= derived


@pytest.mark.parametrize("name", [*EXPECTED, *DERIVING])
def test_verdicts_and_objectives_are_minizincs(example, name):
    instance, random = example(name), Random(1)
    solutions = sample(instance, 4, seed=1).configurations
    configurations = [*solutions, *(changed(instance.graph, solution, random) for solution in solutions * 3)]
    theirs = judge(instance, configurations)
    assert [verdict(instance.graph, configuration) for configuration in configurations] == theirs
    assert {admissible for admissible, _ in theirs} == {True, False}


def test_a_circuit_is_decomposed_as_in_the_paper(example):
    graph = example("tsp").graph
    scopes = {(constraint.type, constraint.scope) for constraint in graph.constraints}
    assert scopes == {("all_diff_next", (0, 1, 2, 3, 4, 5)), ("all_diff_order", ())} | {
        ("self_diff_next", (x,)) for x in range(6)
    }
    assert all(x + 1 in graph.domains[x] for x in graph.free_cells)
    assert {c.type for c in graph.broken(graph.evaluate((2, 3, 1, 5, 6, 4)))} == {"all_diff_order"}


def test_a_variable_index_reaches_only_the_cells_in_its_domain(example):
    graph = example("roundrobin").graph
    scopes = [constraint.scope for constraint in graph.constraints if constraint.type == "equal_opponent"]
    assert set(scopes) == {tuple(range(round_, 30, 5)) for round_ in range(5)}
    assert len(set(map(id, scopes))) == 5


def test_formats(example):
    graph = example("tsp").graph
    described = json.loads(json.dumps(as_json(graph)))
    assert {"name": "next", "role": "decision", "index_sets": [[1, 6]]}.items() <= described["variable_types"][
        0
    ].items()
    assert {"name": "all_diff_next", "source": "tsp.mzn:13"}.items() <= described["constraint_types"][0].items()
    assert re.search(r"next\[1\.\.6\] +decision +1\.\.6 +a global keeps its values distinct", as_text(graph))
    assert len(re.findall(r'v\d -> v\d \[label="all_diff_next"', as_dot(graph))) == 15
