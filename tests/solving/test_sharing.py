"""How the portfolio shares the time, with scripted engines and a clock that only they move."""

from types import SimpleNamespace

import pytest

from noodle_mzn.core.clock import Clock
from noodle_mzn.solving import portfolio, state
from noodle_mzn.solving.engines.base import Engine
from tests.support import instance

TURNS = 200


class Scripted(Engine):
    """Each turn takes a second. `gain` says what the turn with that number gains, or None to retire."""

    def __init__(self, shared, clock, gain):
        super().__init__(shared, 0.3)
        self.clock, self.gain, self.turns = clock, gain, []

    def run(self, due):
        shared, number = self.state, self.clock.turns
        self.turns.append(number)
        self.clock.turns += 1
        if gain := self.gain(number):
            self.improvements += 1
            shared.best = shared.best._replace(cost=shared.best.cost - gain)
            shared.history.append((shared.elapsed, shared.best.cost, "a test"))
        self.is_spent = self.gain(number + 1) is None
        if self.clock.turns == TURNS:
            shared.halt.set()


@pytest.fixture
def turns_of(monkeypatch):
    def run(*gains):
        shared = state.SharedState(instance("qap").graph, Clock.start(1000))
        clock = SimpleNamespace(turns=0, monotonic=lambda: shared.clock.began + 1 + clock.turns)
        for module in (portfolio, state):
            monkeypatch.setattr(module, "time", clock)
        shared.offer(range(1, 7), "a test")
        engines = [Scripted(shared, clock, gain) for gain in gains]
        portfolio.Portfolio(shared, [[engine] for engine in engines]).work()
        return [engine.turns for engine in engines]

    return run


@pytest.mark.parametrize(("less", "more"), [(0, 1), (1, 10_000)])
def test_the_engine_that_gains_more_gets_most_of_the_time_and_the_other_some(turns_of, less, more):
    slower, _ = turns_of(lambda _: less, lambda _: more)
    assert 2 < len(slower) < TURNS / 3


def test_the_early_gain_of_a_retired_engine_does_not_dwarf_the_others(turns_of):
    retired, failing, _ = turns_of(lambda turn: None if turn else 10**9, lambda _: 0, lambda _: 1)
    assert retired == [0] and len(failing) < TURNS / 10


def test_an_engine_that_fails_while_another_gains_loses_its_fixed_share(turns_of):
    failing, _ = turns_of(lambda _: 0, lambda _: 1)
    assert sum(turn >= TURNS / 2 for turn in failing) <= 3  # the fixed share alone would give it 11


def test_it_gets_that_share_back_when_the_other_stalls_too(turns_of):
    failing, _ = turns_of(lambda _: 0, lambda turn: turn < 20)
    assert sum(turn >= TURNS / 2 for turn in failing) >= 40
