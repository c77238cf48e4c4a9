"""A few precedences must imply all that they stand for."""

import math
from itertools import permutations
from random import Random

import pytest

from flatzinc_decomp.exact.ordering import Precedence, direct, task_order


def longest_lags(precedences, count):
    lags = [[-math.inf] * count for _ in range(count)]
    for earlier, lag, later in precedences:
        lags[earlier][later] = max(lag, lags[earlier][later])
    for via in range(count):
        for a, b in permutations(range(count), 2):
            lags[a][b] = max(lags[a][b], lags[a][via] + lags[via][b])
    return lags


@pytest.mark.parametrize("seed", range(30))
def test_the_direct_precedences_imply_the_others(seed):
    rng = Random(seed)
    starts = [rng.randrange(12) for _ in range(8)]
    pairs = [(a, b) for a, b in permutations(range(8), 2) if starts[a] <= starts[b] and rng.random() < 0.8]
    given = [Precedence(a, rng.randint(0, starts[b] - starts[a]), b) for a, b in pairs]
    kept = list(direct(given, starts))
    assert set(kept) <= set(given)
    assert longest_lags(kept, 8) == longest_lags(given, 8)


@pytest.mark.parametrize("seed", range(30))
def test_tasks_stay_after_those_that_end_before_they_start(seed):
    rng = Random(seed)
    values = [*(rng.randrange(15) for _ in range(8)), *(rng.randint(1, 4) for _ in range(8))]
    order = list(task_order([(x, 8 + x) for x in range(8)], values, loose={0}))
    lags = longest_lags([(each.xs[0], values[each.xs[1]], each.xs[2]) for each in order], 8)
    for a, b in permutations(range(8), 2):
        is_before = a != 0 != b and values[a] + values[8 + a] <= values[b]
        assert (lags[a][b] >= values[8 + a]) == is_before
