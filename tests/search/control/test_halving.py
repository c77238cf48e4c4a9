from random import Random

import pytest

from noodle_mzn.search.control.halving import successive_halving


@pytest.mark.parametrize("keep", [1, 2, 3, 8])
def test_exact_scores_give_the_true_order_for_just_the_budget(keep):
    for count in range(40):
        spent = []

        def trial(left, work, spent=spent):
            spent.append(work * len(left))
            return left

        ranking = successive_halving(Random(count).sample(range(count), count), trial, 60, keep)
        assert (ranking if count > keep else sorted(ranking)) == list(range(count))
        assert sum(spent) == pytest.approx(60 if count > keep else 0)


def test_a_lucky_start_does_not_win_the_longer_trials():
    rounds = []

    def trial(left, work):
        rounds.append(("".join(left), work))
        return [{"a": 3, "b": 2, "c": 4, "d": 0 if len(left) == 4 else 9}[each] for each in left]

    assert successive_halving("abcd", trial, 8) == list("bdac")
    assert rounds == [("abcd", 1), ("db", 2)]


def test_among_equals_the_earlier_wins():
    assert successive_halving("abcde", lambda left, _: [(0, 0)] * len(left), 1) == list("abcde")
