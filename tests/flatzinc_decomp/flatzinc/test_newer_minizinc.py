"""Records, tuples, nested arrays, rounding, half reification and offsets, in FlatZinc that MiniZinc 2.10 made."""

import json
from itertools import product
from pathlib import Path

import pytest

from flatzinc_decomp import Source, load_flatzinc, read_solutions, solution_json
from flatzinc_decomp.flatzinc.parser import parse
from flatzinc_decomp.flatzinc.translation import lower
from flatzinc_decomp.loading.instance import from_flattened
from flatzinc_decomp.minizinc.flatten import Flattened
from flatzinc_decomp.minizinc.markers import declared_in
from flatzinc_decomp.minizinc.model_text import ModelText
from tests.flatzinc_decomp.exhaustive import objective, solutions

FIXTURES = Path(__file__).with_name("fixtures")


def stored(name):
    """The instance, and Gecode's solutions."""
    model, facts = FIXTURES / f"{name}.mzn", json.loads((FIXTURES / f"{name}-2.10.json").read_text())
    text = ModelText(model.read_text())
    plain, with_paths = ((FIXTURES / f"{name}-2.10{end}.fzn").read_text() for end in ("", "-paths"))
    declared = tuple(declared_in({model: text}, facts["types"]))
    flat = Flattened(plain, "", declared, {model.name: text}, False, with_paths)
    return from_flattened([(Source(model), flat)], all_solutions=True)[0], facts["solutions"]


def as_set(solutions):
    return {json.dumps(solution, sort_keys=True) for solution in solutions}


@pytest.mark.parametrize("name", ["records", "nested", "rows"])
def test_the_solutions_are_gecodes_and_can_be_read_back(name, tmp_path):
    instance, theirs = stored(name)
    assert as_set(solution_json(instance, each) for each in solutions(instance.graph)) == as_set(theirs)
    (tmp_path / "start.json").write_text(json.dumps(theirs[-1]))
    assert solution_json(instance, read_solutions(instance, tmp_path / "start.json")[0]) == theirs[-1]


def test_fields_are_arrays_of_the_graph(tmp_path):
    arrays = {array.name: array for array in stored("nested")[0].graph.variable_types}
    assert arrays["part.sizes"].index_sets == ((1, 2), (0, 1))
    assert arrays["part.colour"].value_names == ("Red", "Green")
    instance, (theirs,) = stored("records")
    assert [kind.name for kind in instance.graph.constraint_types] == ["at_most_j", "greater_t"]
    (tmp_path / "start.dzn").write_text("j = [(fast: true, start: 0), (fast: false, start: 6)]; t = (3, 1);")
    assert solution_json(instance, read_solutions(instance, tmp_path / "start.dzn")[0]) == theirs


def test_arrays_of_arrays(tmp_path):
    instance, theirs = stored("rows")
    shapes = {array.name: array.index_sets for array in instance.graph.variable_types}
    assert shapes == {"x": ((1, 2), (0, 1)), "ragged.cells": ((1, 3),), "ragged.weight": ((1, 2),)}
    (tmp_path / "start.dzn").write_text("x = [[0: 1, 1: 2], [0: 1, 1: 1]];")
    assert solution_json(instance, read_solutions(instance, tmp_path / "start.dzn")[0]) == {"x": [[1, 2], [1, 1]]}
    assert {"x": [[1, 2], [1, 1]]} in theirs


def test_the_back_end_reifies_clauses_in_full():
    graph = load_flatzinc(FIXTURES / "half_reified-2.10.fzn", all_solutions=True).graph
    assert [array.name for array in graph.decision_types] == ["x"]
    right = [(a, b, c) for a, b, c in product(range(3), repeat=3) if a == 1 or (a > b or c == 2) != (b == c)]
    assert solutions(graph) == right


def test_rounded_floats_are_computed():
    graph = load_flatzinc(FIXTURES / "rounding-2.10.fzn", all_solutions=True).graph
    (rounded,) = (array.cells for array in graph.variable_types if array.name == "y")
    assert solutions(graph) == [(x,) for x in range(-7, 8)]
    for x in range(-7, 8):
        half_away = (abs(x) + 2) // 4 * (1 if x > 0 else -1)
        assert [graph.evaluate((x,))[y] for y in rounded] == [x // 2, -(-3 * x // 10), half_away, 2**0.5 * x // 1]


def test_the_back_end_claims_no_proof_after_records_are_ordered(caplog):
    assert not load_flatzinc(FIXTURES / "record_order-2.10.fzn").graph.is_complete
    assert "compares whole records" in caplog.text


def test_comparing_records_loses_no_solution():
    instance, _ = stored("record_count")
    found = solutions(instance.graph)
    assert len(found) == 20 and objective(instance.graph, found[0]) == 3
    # With paths MiniZinc has merged variables, so that FlatZinc must not be the one that is used.
    merged = lower(parse((FIXTURES / "record_count-2.10-paths.fzn").read_text()), instance.declared)
    assert len(merged.variables) < len(
        lower(parse((FIXTURES / "record_count-2.10.fzn").read_text()), instance.declared).variables
    )


def test_the_back_end_recovers_index_offsets(tmp_path):
    (tmp_path / "alone.fzn").write_text((FIXTURES / "zero_based-2.10.fzn").read_text())
    for path in (FIXTURES / "zero_based-2.10.fzn", tmp_path / "alone.fzn"):
        (array,) = load_flatzinc(path).graph.decision_types
        assert (array.name, array.index_sets) == ("next", ((0, 5),))
