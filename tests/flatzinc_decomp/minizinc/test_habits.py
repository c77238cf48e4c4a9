"""What modellers bring along: other solvers' annotations, warm starts, JSON data, and large instances."""

from dataclasses import replace

import pytest

from flatzinc_decomp import load
from flatzinc_decomp.errors import InputError
from tests.flatzinc_decomp.exhaustive import solutions

MODEL = 'include "alldifferent.mzn"; array[1..3] of var 1..3: x; constraint alldifferent(x);\n'


def test_annotations_of_gecode_and_chuffed_are_passed_over(written):
    search = "int_search(x, afc_size_max, indomain_random) :: relax_and_reconstruct(x, 70, [1, 2, 3])"
    instance = load(written(f'{MODEL} include "gecode.mzn"; include "chuffed.mzn"; solve :: {search} satisfy;'))
    assert len(solutions(instance.graph)) == 6


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("solve :: int_search(x, my_order, indomain_min) satisfy;", "If my_order is another solver's annotation"),
        ("solve :: my_search(x) satisfy;", "If my_search is another solver's annotation"),
        ('include "other_solver.mzn";', "another solver's library"),
    ],
)
def test_unknown_annotations_get_advice(written, text, advice):
    with pytest.raises(InputError, match=advice):
        load(written(MODEL + text))


@pytest.mark.parametrize("value", ['"4"', "4.0"])
def test_an_error_in_json_data_names_the_file(written, tmp_path, value):
    files = (tmp_path / "good.json", tmp_path / "week.json")
    files[0].write_text('{"n": 1}')
    files[1].write_text(f'{{"days": {value}}}')
    with pytest.raises(InputError, match=r"week\.json") as caught:
        load(replace(written("int: n; int: days; var n..days: x;"), data=files))
    assert "unknown file" not in str(caught.value) and "good.json" not in str(caught.value)


def test_floats_in_json_data_may_have_exponents(written, tmp_path):
    (tmp_path / "data.json").write_text('{"f": [1e-07, -2.5E+20, 3e2], "word": "1e5"}')
    model = """array[1..3] of float: f; string: word; var 1..3: x;
    constraint assert(f = [0.0000001, -250000000000000000000.0, 300.0] /\\ word = "1e5", "misread");"""
    assert load(replace(written(model), data=(tmp_path / "data.json",))).graph.free_cells


def test_warm_starts(written):
    search = "warm_start_array([warm_start(x[1..2], [3, 1]), warm_start([b], [true])])"
    instance = load(written(f"{MODEL} var bool: b = (x[1] > x[3]); solve :: {search} satisfy;"))
    (b,) = next(array.cells for array in instance.graph.variable_types if array.name == "b")
    assert instance.warm_start == {0: 3, 1: 1, b: 1}


def test_a_warm_start_of_what_no_constraint_reads(written):
    instance = load(
        written("var 1..3: x; var 1..3: y; var bool: b; constraint x < y; solve :: warm_start([b], [true]) satisfy;")
    )
    assert set(instance.warm_start) <= set(instance.graph.free_cells) and list(instance.warm_start.values()) == [1]


def test_names_can_be_given_up_for_speed(written):
    source = written(MODEL + "constraint x[1] < x[2]; constraint redundant_constraint(x[1] + x[2] != 6);")
    usual, within, beyond = (load(source, max_named_bytes=limit) for limit in (None, 10**6, 100))
    assert within.is_named and within.graph.constraint_types == usual.graph.constraint_types
    assert not beyond.is_named and len(beyond.graph.redundant) == 1
    assert solutions(usual.graph) == solutions(within.graph) == solutions(beyond.graph)


def test_a_large_table_does_not_cost_the_names(written):
    source = written(MODEL + "var 1..9000: i; constraint x[1] = [(j * j) mod 7 | j in 1..9000][i];")
    assert load(source, max_named_bytes=5000).is_named
