import time
from contextlib import closing
from random import Random

import pytest

from flatzinc_decomp import load, sample
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.errors import NoAnswerError, TimeLimitError
from flatzinc_decomp.exact.cp_sat import CpSat
from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.formulation import hint
from flatzinc_decomp.exact.posting import Posting

# Random equations over 50 bits: no solver finds a solution, or refutes them, in a few seconds.
_ROWS = [[Random(100 * row + bit).randrange(100) for bit in range(50)] for row in range(6)]
HARD = 'include "all_different.mzn"; array[1..4] of var 1..4: x; constraint all_different(x);' + (
    "array[1..50] of var 0..1: bit;"
    + "".join(f"constraint sum(i in 1..50)({row}[i] * bit[i]) = {sum(row) // 2};" for row in _ROWS)
)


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
    found = sample(load(written(HARD)), 5, seed=1, deadline=time.monotonic() + 9)
    assert found.kept == ("all_diff_x",) and "satisfy only all_diff_x" in found.note
    assert [sorted(configuration[:4]) for configuration in found.configurations] == [[1, 2, 3, 4]] * 5


def test_a_deadline_that_has_passed(example):
    with pytest.raises(TimeLimitError):
        sample(example("tsp"), 5, seed=1, deadline=time.monotonic())


def test_an_infeasible_posting_still_takes_a_hint(example):
    graph = example("tsp").graph
    posting = Posting(Dependencies(graph, graph.constraints))
    posting.narrow(0, Domain.of([-1]))
    with closing(CpSat()) as solver:
        solver.begin(posting.text() + hint(posting, [(1, 3)]), {}, posting.width)
        assert list(solver.events(lambda: False))[-1].status == "INFEASIBLE"
