from collections import Counter
from random import Random

import pytest

from noodle_mzn.search.control.allocator import Allocator


def spend(allocator, choose, rates, costs, total):
    work = Counter()
    while work.total() < total:
        option = choose()
        allocator.record(option, rates[option] * costs[option], costs[option])
        work[option] += costs[option]
    return {option: amount / work.total() for option, amount in work.items()}


@pytest.mark.parametrize("is_random", [False, True])
def test_work_follows_the_rates_whatever_a_step_costs(is_random):
    allocator, random = Allocator("abc", half_life=50, exploration=0.3), Random(1)
    choose = (lambda: allocator.draw(random)) if is_random else allocator.next
    work = spend(allocator, choose, {"a": 6, "b": 1, "c": 0}, {"a": 1, "b": 0.2, "c": 3}, 5000)
    assert work == pytest.approx({"a": 0.7, "b": 0.2, "c": 0.1}, abs=0.02)


def test_the_lead_passes_to_the_option_that_gains_now():
    allocator, costs = Allocator("ab", half_life=5, exploration=0.1), {"a": 1, "b": 1}
    assert spend(allocator, allocator.next, {"a": 1, "b": 0}, costs, 100)["a"] > 0.9
    assert spend(allocator, allocator.next, {"a": 0, "b": 1}, costs, 100)["b"] > 0.75


def test_weights_decide_while_none_gains():
    allocator = Allocator("a", half_life=5, exploration=0.1)
    allocator.weigh("b", 3)
    assert spend(allocator, allocator.next, {"a": 0, "b": 0}, {"a": 1, "b": 1}, 100) == {"a": 0.25, "b": 0.75}


def test_an_option_that_could_not_run_gets_no_credit_for_waiting():
    allocator = Allocator("ab", half_life=5, exploration=0.1)
    for _ in range(100):
        allocator.record("a", 0, 1, among="a")
    assert spend(allocator, allocator.next, {"a": 0, "b": 0}, {"a": 1, "b": 1}, 10) == {"a": 0.5, "b": 0.5}


def test_with_doubt_one_gain_does_not_rule_for_ever():
    def later_share(doubt):
        allocator = Allocator("ab", half_life=5, exploration=0.1, doubt=doubt)
        allocator.record("a", 1, 1)
        return spend(allocator, allocator.next, {"a": 0, "b": 0}, {"a": 1, "b": 1}, 100)["a"]

    assert later_share(0) > 0.9 and later_share(1) < 0.55
