"""Redundant and symmetry-breaking constraints, and MiniZinc's switches for them."""

import pytest

from flatzinc_decomp import load, solution_json
from tests.flatzinc_decomp.back_end import through_the_back_end
from tests.flatzinc_decomp.exhaustive import solutions

MODEL = """var 1..3: x; var 1..3: y; constraint x != y;
constraint symmetry_breaking_constraint(x < y); constraint redundant_constraint(x * y != 2);"""
SYMMETRY, REDUNDANT = "mzn_ignore_symmetry_breaking_constraints", "mzn_ignore_redundant_constraints"


@pytest.mark.parametrize("loader", [load, through_the_back_end])
@pytest.mark.parametrize(
    ("text", "data", "defines", "counts"),
    [
        ("", None, (), (1, 1, 4)),
        (f"{SYMMETRY} = false;", None, (), (2, 1, 2)),
        ("", f"{SYMMETRY} = true; {REDUNDANT} = false;", (), (2, 0, 4)),
        ("", None, (f"{REDUNDANT}=true", f"{SYMMETRY}=false"), (2, 0, 3)),
    ],
)
def test_the_switches_work_both_ways(written, loader, text, data, defines, counts):
    graph = loader(written(MODEL + text, data, defines=defines)).graph
    assert (len(graph.constraints), len(graph.redundant), len(solutions(graph))) == counts


def test_an_array_that_only_they_mention_is_derived_from_them(written):
    model = """include "globals.mzn"; array[1..3] of var 1..3: seat; array[1..3] of var 1..3: guest;
    constraint alldifferent(seat) /\\ seat[1] > seat[2]; constraint implied_constraint(inverse(seat, guest));"""
    instance = load(written(model))
    found = [solution_json(instance, each) for each in solutions(instance.graph)]
    assert len(found) == 3 and all([each["guest"][k - 1] for k in each["seat"]] == [1, 2, 3] for each in found)
    assert [kind.name for kind in instance.graph.constraint_types] == ["all_diff_seat", "greater_seat"]


def test_they_stay_where_they_cannot_be_redundant(written):
    model = """array[1..2] of var 1..2: x; array[1..2] of var 1..3: y; constraint x[1] != x[2];
    constraint redundant_constraint(y[1] > x[1] /\\ y[2] != y[1]);"""
    graph = load(written(model)).graph
    assert not graph.redundant and len(solutions(graph)) == 6


def test_they_change_no_decision_and_no_name(written):
    model = """array[1..2] of var 0..2: x; array[1..2] of var 0..4: y; constraint {};
    constraint forall(i in 1..2)(y[i] >= x[1] * x[2] /\\ y[i] <= x[1] * x[2]);"""
    extra = "redundant_constraint(forall(i in 1..2)(y[i] + 1 > x[1] * x[2] - x[i]))"
    plain, both = (load(written(model.format(text))).graph for text in ("true", extra))
    assert [array.name for array in both.decision_types] == [array.name for array in plain.decision_types]
    assert both.constraint_types == plain.constraint_types and len(both.redundant) == 2
