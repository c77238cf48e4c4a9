"""Variables that MiniZinc merges because they have one origin path."""

import pytest

from flatzinc_decomp import load
from flatzinc_decomp.minizinc.collisions import may_collide
from flatzinc_decomp.minizinc.model_text import ModelText
from tests.flatzinc_decomp.back_end import through_the_back_end
from tests.flatzinc_decomp.exhaustive import objective, solutions

DECLARATIONS = """array[1..2] of int: ones = [1, 1]; array[1..1, 1..2] of int: grid = [|1, 1|]; enum E = {A, B};
set of int: S = 1..2; array[1..1] of set of int: sets = [S]; function array[int] of int: twice(int: k) = [k, k];"""


def loop(values):
    return f"var 0..2: x; constraint sum(d in {values})(let {{ var 0..1: k }} in k) = x; constraint x < 2;"


@pytest.mark.parametrize("values", ["ones", "grid[1, ..]", "twice(1)", "([1, 1])", "if true then ones else [] endif"])
def test_a_loop_that_meets_a_value_twice_loses_nothing(written, values):
    written(DECLARATIONS, name="declarations")
    graph = load(written(f'include "declarations.mzn"; {loop(values)} solve maximize x;')).graph
    assert objective(graph, solutions(graph)[0]) == 1


def test_an_anonymous_generator_loses_nothing(written):
    model = "var 0..2: x; constraint sum([let { var 0..1: k } in k | _ in [1, 1]]) = x; constraint x < 2;"
    source = written(f"{model} solve maximize x;")
    graph = load(source).graph
    assert objective(graph, solutions(graph)[0]) == 1
    assert not through_the_back_end(source).graph.is_complete


@pytest.mark.parametrize("values", ["S", "E", "1..ones[1] + 1", "{1, 2}", "sets[1]", "index_set(ones) where d > 0"])
def test_a_loop_over_a_set_is_safe(values):
    assert not may_collide([ModelText(DECLARATIONS), ModelText(loop(values))])


@pytest.mark.parametrize(("values", "is_safe"), [("ones", False), ("S", True)])
def test_the_back_end_warns_and_claims_no_proof(written, caplog, values, is_safe):
    model = f"{DECLARATIONS} {loop(values)} constraint forall(one in ones)(x != 2 * one);"
    assert through_the_back_end(written(model)).graph.is_complete == is_safe
    assert ("`let` with a free variable" in caplog.text) != is_safe
