"""Whole solves of so many moves, which repeat exactly. They fail when the search gets worse."""

from statistics import mean

import pytest

from noodle_mzn import solve
from tests.support import files


def solved(name, moves, seed):
    return solve(*files(name, "medium"), engines="local", jobs=1, moves=moves, seed=seed, time_limit=500)


@pytest.mark.parametrize(
    ("name", "most"), [("tsp", 5700), ("windows-matrix", 1040), ("windows-circuit", 1000), ("staff", 32)]
)
def test_the_objective_after_so_many_moves(name, most):
    """Each limit leaves room for the seeds' spread, and is out of reach of the generic moves alone."""
    assert mean(solved(name, 300_000, seed).objective for seed in (1, 2)) <= most


@pytest.mark.parametrize("seed", [1, 2])
def test_a_tight_sequence_is_found_in_so_many_moves(seed):
    assert solved("assembly", 1_000_000, seed).solution


def test_a_seed_gives_one_result_after_about_so_many_moves():
    first, again, other = (solved("setups", 50_000, seed) for seed in (1, 1, 2))
    assert (first.solution, first.moves) == (again.solution, again.moves) and first.solution != other.solution
    assert 50_000 <= first.moves < 60_000
