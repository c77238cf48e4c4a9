"""Fragments whose true rates of gain are known, shared out again among their choices."""

from random import Random

import pytest

from noodle_mzn.search.lns.trials import Observation
from noodle_mzn.synthesis.selection.attribution import Attribution

RATES = {"generic": 1.0, "good": 3.0, "lucky": 1.0}


def legs(seed, count):
    """`lucky` is like the generic kind, but is mostly drawn with the better method and from poor solutions."""
    rng, made = Random(seed), []
    for number in range(count):
        is_poor, leg = number % 2, []
        for _ in range(40):
            cells = rng.choices(list(RATES), (2, 2, 4 if is_poor else 1))[0]
            is_quick = rng.random() < (0.85 if cells == "lucky" else 0.3)
            gains = rng.random() < 0.03 * RATES[cells] * (4 if is_quick else 1) * (2 if is_poor else 1)
            leg.append(Observation({"cells": cells, "method": str(is_quick)}, 0.01 * gains, 0.1))
        made.append(leg)
    return made


@pytest.mark.parametrize("seed", range(3))
def test_an_operator_is_credited_with_its_own_rate_and_not_its_company(seed):
    found = Attribution(legs(seed, 150))
    good, lucky = (found.advantage(name, {"good", "lucky"}) for name in ("good", "lucky"))
    assert good.ratio == pytest.approx(3, rel=0.25) and good.helps
    assert lucky.ratio == pytest.approx(1, rel=0.25) and not lucky.helps


def test_without_a_gain_nothing_is_claimed():
    found = Attribution([[Observation({"cells": "op"}, 0.0, 0.1)]])
    assert found.advantage("op", {"op"}) is None and found.preferences == {}
