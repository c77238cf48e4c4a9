"""The graph has the solutions and the optimum that Gecode finds on the standard library."""

from itertools import count, islice

import pytest

from tools.fuzz.comparison import compare
from tools.fuzz.models import random_model

FOUND_BEFORE = {
    "a local variable for each of two equal values": """var 0..2: x;
        constraint sum(d in [1, 1])(let { var 0..1: k } in k) = x;""",
    "a local variable that a decision follows": """array[1..2] of var 0..2: x; var bool: b;
        constraint let { var 0..2: k } in k + 2 != x[2];
        constraint let { var 0..2: k } in k + bool2int(b) = x[1];""",
    "a local variable that defines a decision": """include "sort_fn.mzn"; array[1..2] of var -1..2: x; var 0..3: z;
        constraint sum(d in [1, 1])(let { var 0..1: k } in k) = x[1];
        var int: goal = sort([z, x[2], x[2]])[2]; solve maximize goal;""",
    "a local variable that nothing restricts, beside a bound": """var 1..3: x; var 0..9: top; var int: goal = top;
        constraint top >= x * x; constraint let { var 2..3: k } in k * k + x >= 2; solve minimize goal;""",
    "an optional that is fixed": "var opt bool: ob; var 1..3: x; constraint occurs(ob) /\\ deopt(ob);",
    "an implication in xorall, which MiniZinc 2.10 half-reifies": """var opt bool: ob; var 0..3: z; var -3..3: y;
        constraint y = 1 \\/ xorall([y <= z -> (ob default false), occurs(ob)]);""",
}


@pytest.mark.parametrize("first", range(0, 20, 10))
def test_random_models(first, tmp_path):
    outcomes = {seed: compare(random_model(seed, has_structures=False), tmp_path) for seed in range(first, first + 10)}
    assert {seed: each for seed, each in outcomes.items() if each.verdict in ("different", "lossy", "refused")} == {}
    assert sum(each.verdict == "same" for each in outcomes.values()) >= 6


def test_random_models_with_arrival_times(tmp_path):
    models = (random_model(seed, has_structures=False) for seed in count(30))
    timed = islice((model for model in models if "y[next[k]] >= y[k]" in model and "goal" in model), 6)
    verdicts = {model: compare(model, tmp_path).verdict for model in timed}
    assert [model for model, verdict in verdicts.items() if verdict in ("different", "lossy", "refused")] == []
    assert list(verdicts.values()).count("same") >= 4


@pytest.mark.parametrize("name", FOUND_BEFORE)
def test_models_that_lost_or_gained_solutions(name, tmp_path):
    assert compare(FOUND_BEFORE[name], tmp_path).verdict == "same"
