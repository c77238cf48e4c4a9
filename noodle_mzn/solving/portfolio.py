"""Shares the cores among the engines by what each has gained lately.

This is stride scheduling: an engine's account grows by its seconds divided by its weight, and the lowest account goes
next. The weight is a floor plus a moving mean of rewards. Early gains dwarf later ones, so a reward compares a turn's
rate of gain only with those of the other engines' latest turns.

The floor sinks for an engine that fails where the others go on to gain. It comes back as they stall too, since a proof
may then be all that is left to find.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.state import SharedState

_FADING = 0.6
"""What a turn leaves of an engine's recent reward. A turn of several seconds counts as several."""
_BEST_REWARD, _FIRST_REWARD = 1.6, 0.5
"""For a turn that gains the most, or only the first solution."""
_FAIR_REWARD = 0.3
"""A turn with less has partly failed."""
_STEEPNESS = 0.7
_LASTING = 0.3
"""The weight of its mean reward over the whole run."""
_PATIENCE = 2.0
"""Seconds of such failure that halve the floor, beside the engine's start-up. Each reward earns as many again."""
_LONGEST_SHARE = 0.95
_IDLE_SECONDS = 0.02


@dataclass(eq=False)
class _Account:
    engines: list[Engine]
    """One for each thread that may run it at the same time, while they are idle."""
    least_weight: float
    start_up_seconds: float
    threads: int
    spent: float
    recent: float
    rate: float = 0.0
    """The gain for a second in its latest turn."""
    rewards: float = 0.0
    turns: int = 0
    fruitless: float = 0.0
    """The seconds of its turns that failed."""
    outdone: float = 0.0
    """Those of them after which another engine gained."""

    @staticmethod
    def of(team: Sequence[Engine]) -> _Account:
        engine, start_up = team[0], team[0].start_up_seconds
        return _Account(list(team), engine.least_weight, start_up, len(team), start_up, engine.credit)

    def weight(self, freshness: float) -> float:
        """`freshness` is 1 just after a gain, and falls while there is none."""
        patience = (_PATIENCE + self.start_up_seconds) * (1 + self.rewards)
        floor = self.least_weight * patience / (patience + freshness * self.outdone)
        return floor + self.recent + _LASTING * self.rewards / (self.turns + 2)


class Portfolio:
    def __init__(self, state: SharedState, teams: Sequence[Sequence[Engine]]) -> None:
        """A team is one kind of engine, once for each thread that may run it."""
        self._state, self.engines = state, [engine for team in teams for engine in team]
        self._accounts = [_Account.of(team) for team in teams]
        self._now = 0.0
        """The account of the latest engine to start. One that has waited gets no credit for that."""
        self._lock = threading.Lock()

    def work(self) -> None:
        """One thread's loop."""
        while not self._state.is_over and not self._is_spent:
            if turn := self._next():
                self._take(*turn)
            else:
                time.sleep(_IDLE_SECONDS)

    @property
    def _is_spent(self) -> bool:
        """An engine that finds no solutions of its own keeps a run going only while it has work."""
        active = (engine for engine in self.engines if not engine.is_spent)
        return not any(engine.can_find_solutions or engine.is_ready for engine in active)

    @property
    def _freshness(self) -> float:
        state = self._state
        return (state.history[-1][0] / state.elapsed) ** 2 if state.history else 0.0

    def _next(self) -> tuple[_Account, Engine, float] | None:
        with self._lock:
            ready = [each for each in self._accounts if any(engine.is_ready for engine in each.engines)]
            if not ready:
                return None
            account = min(ready, key=lambda each: each.spent)
            self._now = account.spent = max(account.spent, self._now - 1)
            engine = next(engine for engine in account.engines if engine.is_ready)
            freshness = self._freshness
            share = account.weight(freshness) / sum(each.weight(freshness) for each in ready)
            if len(account.engines) == account.threads:  # one long turn is worth more than several side by side
                share = min(share * account.threads, max(share, _LONGEST_SHARE))
            account.engines.remove(engine)
            account.spent += 1e-3  # so that of two threads that choose at once, each takes another
            return account, engine, share * self._state.clock.left

    def _take(self, account: _Account, engine: Engine, due: float) -> None:
        state, began, weight = self._state, time.monotonic(), account.weight(self._freshness)
        before, bound, improvements = state.best, state.bound, engine.improvements
        try:
            engine.run(due)
        finally:
            seconds = time.monotonic() - began
            engine.seconds += seconds
        with self._lock:
            reward = account.rate = 0.0
            if state.best and engine.improvements > improvements:
                account.rate = ((before or state.first or state.best).cost - state.best.cost) / seconds
                reward = self._reward(account.rate)
                for other in self._accounts:
                    if other is not account:
                        other.outdone = other.fruitless
            elif state.best and bound is not None and state.bound is not None:
                reward = min(1.0, 3 * (state.bound - bound) / max(1, state.best.cost - bound))
            if state.best:
                kept = _FADING ** max(1.0, seconds)
                account.recent = kept * account.recent + (1 - kept) * reward
                account.rewards, account.turns = account.rewards + reward, account.turns + 1
                account.fruitless += seconds * (1 - min(1.0, reward / _FAIR_REWARD))
            account.spent += seconds / math.sqrt(weight * account.weight(self._freshness))
            account.engines.insert(0, engine)

    def _reward(self, rate: float) -> float:
        if not rate:
            return _FIRST_REWARD
        # An engine that has retired takes no turn that would bring its early rate down.
        rivals = [each.rate for each in self._accounts if not any(engine.is_spent for engine in each.engines)]
        return _BEST_REWARD * math.pow(rate / max([rate, *rivals]), _STEEPNESS)
