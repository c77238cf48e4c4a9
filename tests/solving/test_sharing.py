"""How the portfolio shares the time, with scripted engines and a clock that only they move."""

import pytest

from noodle_mzn.core.clock import Clock
from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.portfolio import Portfolio, Team
from noodle_mzn.solving.state import Candidate, SharedState
from tests.support import instance

TURNS, SECONDS = 100, 0.3


class Scripted(Engine):
    """`gain` says what its turn with that number among all turns gains, or None to retire."""

    name = "scripted"
    start_up_seconds = 0.0

    def __init__(self, gain, is_midway=False, start_up_seconds=0.0):
        super().__init__(None)
        self.gain, self.is_midway, self.start_up_seconds, self.turns = gain, is_midway, start_up_seconds, []

    def run(self, due):
        state, number = self.state, self.state.turns
        self.turns.append(number)
        state.turns += 1
        if state.turns == TURNS:
            state.halt.set()
        if (gain := self.gain(number)) and state.best:
            self.improvements += 1
            state.best = state.best._replace(cost=state.best.cost - gain)
        elif gain:
            state.offer_closest((), state.closest.violation * (1 - gain))
        self.is_spent = self.gain(number + 1) is None


def turns_of(*engines, has_solution=True):
    state = SharedState(instance("qap").graph, Clock.start(1000))
    state.turns = 0
    if has_solution:
        state.best = Candidate((), 10**7)
    state.offer_closest((), 2.0**100)
    for engine in engines:
        engine.state = state
    Portfolio(state, [Team([engine]) for engine in engines], timer=lambda: SECONDS * state.turns).work()
    return [engine.turns for engine in engines]


def idle(**options):
    return Scripted(lambda _: 0, **options)


@pytest.mark.parametrize(("less", "more"), [(0, 1), (1, 10_000)])
def test_the_engine_that_gains_more_gets_most_of_the_time_and_the_other_some(less, more):
    slower, _ = turns_of(Scripted(lambda _: less), Scripted(lambda _: more))
    assert 5 <= len(slower) <= 15


@pytest.mark.parametrize("later", [None, 0], ids=["retires", "stalls"])
def test_an_early_leap_does_not_dwarf_the_others(later):
    _, steady = turns_of(Scripted(lambda turn: later if turn else 9 * 10**6), Scripted(lambda _: 1000))
    assert len(steady) >= 75


def test_the_weights_take_over_when_all_stall():
    failing, _ = turns_of(idle(), Scripted(lambda turn: turn < 10))
    assert sum(turn >= 50 for turn in failing) >= 20


def test_the_engine_that_found_the_best_solution_keeps_the_larger_share():
    _, holder = turns_of(idle(), Scripted(lambda turn: 10**6 * (turn < 4)))
    assert 36 <= sum(turn >= 50 for turn in holder) <= 40


def test_a_cooling_run_keeps_its_time_while_it_is_hot_but_not_for_ever():
    def later_share(is_midway, gaining):
        annealing = Scripted(lambda turn: 50_000 * (turn < gaining), is_midway=is_midway)
        return sum(turn >= 40 for turn in turns_of(annealing, Scripted(lambda _: 100))[0]) / 60

    assert later_share(True, 25) > 0.85
    assert later_share(False, 25) < 0.4
    assert later_share(True, 3) < 0.25


def test_an_engine_that_goes_on_gaining_fast_takes_over_from_a_cooling_run():
    annealing = Scripted(lambda turn: 500_000 * (turn < 10), is_midway=True)
    assert len(turns_of(annealing, Scripted(lambda _: 30_000))[1]) > 50


def test_a_cooling_run_that_only_creeps_leaves_the_others_their_weights():
    assert len(turns_of(Scripted(lambda _: 100, is_midway=True), idle())[1]) > 40


def test_a_cooling_run_gets_less_once_a_search_from_scratch_has_beaten_it_in_less_time():
    def later_share(is_from_scratch, leaps_from):
        annealing = Scripted(lambda turn: 50_000 * (turn < 40), is_midway=True)
        diving = Scripted(lambda turn: None if diving.improvements else 10**6 * (turn >= leaps_from))
        diving.name, diving.is_from_scratch = "other", is_from_scratch
        return sum(turn >= 50 for turn in turns_of(annealing, diving, idle(), idle())[0]) / 50

    assert later_share(True, 20) < 0.7
    assert later_share(False, 20) > 0.8 and later_share(True, 0) > 0.8


def test_an_engine_that_is_dear_to_start_waits_while_another_gains():
    assert turns_of(Scripted(lambda _: 1), idle(start_up_seconds=3))[1] == []
    assert 15 < turns_of(idle(), idle(start_up_seconds=3))[1][0] < 25


def test_time_without_a_gain_pays_for_starting_another_kind_of_engine():
    alike, other = idle(start_up_seconds=3), idle(start_up_seconds=3)
    other.name = "other"
    assert turns_of(idle(), other)[1][0] < 0.8 * turns_of(idle(), alike)[1][0]


def test_a_search_from_scratch_does_not_use_up_the_trial_of_its_solver():
    def first_turn(is_from_scratch):
        early, late = Scripted(lambda turn: None if early.turns else 0), idle(start_up_seconds=3)
        early.name = late.name = "other"
        early.is_from_scratch = is_from_scratch
        return turns_of(idle(), early, late)[2][0]

    assert first_turn(True) < 0.8 * first_turn(False)


def test_without_a_solution_time_goes_to_the_engine_that_is_getting_nearer():
    assert len(turns_of(Scripted(lambda _: 0.01), idle(), idle(), has_solution=False)[0]) >= 85
    assert len(turns_of(Scripted(lambda _: 1e-7), idle(), idle(), has_solution=False)[0]) <= 45


def test_to_have_neared_a_solution_earns_nothing_once_there_is_one():
    def find(turn):
        if turn >= 40 and finder.turns[-1] == turn:
            finder.state.best = Candidate((), 10**7)
        return None if finder.state.best else 0

    nearing, finder, other = Scripted(lambda turn: 0.02 * (turn < 40)), Scripted(find), idle()
    turns_of(nearing, finder, other, has_solution=False)
    later = [sum(turn > finder.turns[-1] for turn in each.turns) for each in (nearing, other)]
    assert later[0] < 1.5 * later[1]


@pytest.mark.parametrize(("error", "words"), [(MemoryError(), "not enough memory"), (KeyError("a\nb"), "KeyError")])
def test_an_engine_that_fails_leaves_one_line_and_the_others_go_on(monkeypatch, error, words):
    def fail(turn):
        raise error

    monkeypatch.delenv("NOODLE_DEBUG")
    failing, sound = Scripted(fail), Scripted(lambda _: 1)
    assert [len(turns) for turns in turns_of(failing, sound)] == [1, TURNS - 1]
    (note,) = sound.state.notes
    assert note.startswith("The scripted engine stopped") and words in note and "\n" not in note
