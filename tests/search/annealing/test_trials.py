import pytest

from noodle_mzn.search import Trials
from tests.search.graphs import (
    KEMPE,
    THREE_OPT,
    TWO_OPT,
    colouring,
    cyclic_square,
    latin,
    objective_of,
    operator,
    queens,
    tour,
    tsp,
)

SWAP = "constraint(any, A, B), swap(A, B)"


def test_a_trial_repeats_whatever_ran_before():
    graph = tsp(30)
    trials, two_opt = Trials(graph), operator(TWO_OPT, graph)
    first = trials.run(two_opt, tour(30), work=200_000, seed=1)
    trials.run(None, tour(30), work=50_000, seed=2)
    trials.run(operator(SWAP, graph, preserves=["all_diff_next"]), tour(30), work=50_000, seed=2)
    assert trials.run(two_opt, tour(30), work=200_000, seed=1) == first
    assert Trials(graph).run(two_opt, tour(30), work=200_000, seed=1) == first
    assert trials.run(two_opt, tour(30), work=200_000, seed=2) != first


def test_good_operators_beat_the_generic_moves():
    graph = tsp(60)
    trials = Trials(graph)
    for seed in range(3):
        generic = trials.run(None, tour(60), work=2_000_000, seed=seed)
        for text in (TWO_OPT, THREE_OPT):
            assert trials.run(operator(text, graph), tour(60), work=2_000_000, seed=seed).objective < generic.objective


def test_a_false_claim_to_preserve_is_caught():
    graph = tsp(12)
    trial = Trials(graph).run(operator(SWAP, graph), tour(12), work=200_000, seed=1)  # every swap splits the tour
    assert trial.moves > 0
    assert graph.is_admissible(trial.best)
    assert trial.objective == objective_of(graph, trial.best)


def test_the_constraints_that_an_operator_leaves_are_searched():
    graph = queens(10)
    swap, trials = operator(SWAP, graph, preserves=["columns"]), Trials(graph)
    assert trials.run(swap, tuple(range(1, 11)), work=0, seed=1).violation == 45
    trial = trials.run(swap, tuple(range(1, 11)), work=5_000_000, seed=1)
    assert (trial.objective, trial.violation) == (None, 0)


def test_prices_beat_a_run_that_breaks_nothing():
    graph, start = latin(14), cyclic_square(14)
    trials, in_column = Trials(graph), operator("constraint(columns, A, B), swap(A, B)", graph, preserves=["columns"])
    for seed in range(3):
        priced = trials.run(in_column, start, work=20_000_000, seed=seed)
        assert priced.objective < trials.run(in_column, start, work=20_000_000, seed=seed, is_strict=True).objective
        assert trials.run(in_column, start, work=20_000_000, seed=seed) == priced


def test_a_satisfaction_model_uses_all_its_work():
    graph = colouring(4, 3, [(0, 1), (1, 2), (2, 3)])
    assert Trials(graph).run(operator(KEMPE, graph), (1, 2, 1, 2), work=100_000, seed=1).accepted > 100


def test_a_draw_that_would_take_forever_is_cut_short():
    graph = tsp(100)
    loops = "".join(f"for_each(value(T{depth}, D{depth}), " for depth in range(6))
    endless, trials = operator(f"{loops} swap(T0, T5){')' * 6}", graph), Trials(graph)
    (profile,) = trials.profiles([endless], [tour(100)])
    assert profile.draws > 1
    assert profile.neighbours == 0
    assert trials.run(endless, tour(100), work=200_000, seed=1).moves > 1


def test_a_start_outside_the_domains_is_refused():
    with pytest.raises(ValueError, match="domain"):
        Trials(tsp(3)).run(None, (2, 3, 400), work=1, seed=1)
