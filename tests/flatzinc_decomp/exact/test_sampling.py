import time

import pytest

from flatzinc_decomp import load, sample
from flatzinc_decomp.errors import NoAnswerError, TimeLimitError

# Gecode cannot refute these pigeons within its limit on failures.
PIGEONS = """include "all_different.mzn"; array[1..4] of var 1..4: x; array[1..13] of var 1..12: hole;
constraint all_different(x); constraint forall(i, j in 1..13 where i < j)(hole[i] != hole[j]);"""


def test_samples_are_admissible_diverse_and_repeatable(example):
    instance = example("latin")
    found = sample(instance, 20, seed=1)
    assert len(set(found.configurations)) == 20 and all(map(instance.graph.is_admissible, found.configurations))
    assert all(len(set(values)) > 2 for values in zip(*found.configurations, strict=True))
    assert (found.kept, found.note, found.exhaustive) == (("all_diff_cell", "all_diff_cell_2"), "", False)
    assert found == sample(instance, 20, seed=1) != sample(instance, 20, seed=2)


def test_the_users_starts_come_first(example):
    assert sample(example("tsp"), 3, seed=1, starts=[(2, 3, 4, 5, 6, 1)]).configurations[0] == (2, 3, 4, 5, 6, 1)


def test_all_solutions_where_there_are_few(example):
    found = sample(example("tsp"), 200, seed=1)
    assert len(found.configurations) == 120 and found.exhaustive


def test_a_single_solution_is_reported(written):
    found = sample(load(written("array[1..2] of var 1..9: x; constraint x[1] * x[2] = 49;")), 5, seed=1)
    assert (found.configurations, found.exhaustive) == (((7, 7),), True) and "only one solution" in found.note


def test_unsatisfiable(written):
    instance = load(written("array[1..3] of var 1..2: x; constraint forall(i, j in 1..3 where i < j)(x[i] != x[j]);"))
    with pytest.raises(NoAnswerError, match=r"model\.mzn is unsatisfiable"):
        sample(instance, 5, seed=1)


def test_falls_back_on_the_structure(written):
    found = sample(load(written(PIGEONS)), 5, seed=1)
    assert found.kept == ("all_diff_x",) and "satisfy only all_diff_x" in found.note
    assert [sorted(configuration[:4]) for configuration in found.configurations] == [[1, 2, 3, 4]] * 5


def test_a_deadline_that_has_passed(example):
    with pytest.raises(TimeLimitError):
        sample(example("tsp"), 5, seed=1, deadline=time.monotonic())
