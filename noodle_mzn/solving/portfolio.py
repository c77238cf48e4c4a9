"""Gives the engines their turns, by what each has gained lately.

Early gains dwarf later ones, so a turn's reward is its rate of gain beside the best of the engines' latest rates.
Raising the bound and nearing a first solution are rewarded too. The allocator shares the time by the rewards. The
longer none comes, the more goes by fixed weights, since a proof may then be all that is left to find.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from noodle_mzn.search.control.allocator import Allocator
from noodle_mzn.search.parameters import SHARING
from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.state import NearMiss, SharedState


@dataclass(eq=False)
class Team:
    """One kind of engine, once for each thread that may run it."""

    engines: Sequence[Engine]
    weight: float = 1.0
    """Its claim to time whatever it gains."""


@dataclass
class _Record:
    """What an engine has gained, by its own seconds."""

    rate: float = 0.0
    """The gain for a second that it is judged by."""
    nearer_at: float = 0.0
    """When it last came nearer to a first solution."""
    gains: list[tuple[float, int]] = field(default_factory=list)
    lasting_rate: float | None = None
    """For one that gains only at the ends of its runs: over the horizon, and not falling while a run lasts."""

    def add(self, engine: Engine, gain: int, seconds: float) -> None:
        since = (1 - SHARING.horizon) * engine.seconds
        self.gains = [(at, own) for at, own in (*self.gains, (engine.seconds, gain)) if own and at > since]
        if engine.is_midway or self.lasting_rate is not None:
            lately = sum(own for _, own in self.gains) / (engine.seconds - since)
            self.lasting_rate = max(lately, self.lasting_rate or 0.0) if engine.is_midway else lately
        self.rate = max(gain / seconds, self.lasting_rate or 0.0)


class Portfolio:
    def __init__(
        self,
        state: SharedState,
        teams: Sequence[Team],
        opening: Sequence[Team] = (),
        timer: Callable[[], float] = time.monotonic,
    ) -> None:
        """The teams in `opening` take the first turns, if they can start within two."""
        self.engines = [engine for team in teams for engine in team.engines]
        self._state, self._teams, self._timer = state, teams, timer
        self._opening = [team for team in opening if team.engines[0].start_up_seconds < 2 * SHARING.turn_seconds]
        self._allocator = Allocator[Team]((), SHARING.half_life, 1.0)
        for team in teams:
            self._allocator.weigh(team, team.weight)
        self._records = {engine: _Record() for engine in self.engines}
        self._busy, self._started = set[Engine](), set[Team]()
        self._seconds = 0.0
        self._lock = threading.Lock()
        self._gained_at = 0.0
        """About when the last gain came, in the seconds of all turns together."""

    def work(self) -> None:
        """One thread's loop."""
        while not self._state.is_over and not self._is_spent:
            with self._lock:
                turn = self._next()
            if turn:
                self._take(*turn)
            else:
                time.sleep(SHARING.poll_seconds)

    @property
    def _is_spent(self) -> bool:
        """An engine that finds no solutions of its own keeps a run going only while it has work."""
        active = (engine for engine in self.engines if not engine.is_spent)
        return not any(engine.can_find_solutions or engine.is_ready for engine in active)

    def _next(self) -> tuple[Team, Engine, dict[Team, float]] | None:
        """Whose turn it is, and the shares of those that could have had it."""
        idle = {team: each for team in self._teams for each in reversed(team.engines) if self._is_idle(each)}
        if not idle:
            return None
        team = self._choose(list(idle))
        self._busy.add(idle[team])
        self._started.add(team)
        return team, idle[team], self._allocator.shares(idle)

    def _is_idle(self, engine: Engine) -> bool:
        return engine not in self._busy and engine.is_ready

    def _choose(self, teams: Sequence[Team]) -> Team:
        """A team starts once its share of the time so far would pay for that, or if there is no other."""
        while self._opening:
            if (team := self._opening.pop(0)) in teams:
                return team
        saved = {
            team: self._allocator.lag(team) - team.engines[0].start_up_seconds
            for team in teams
            if team not in self._started
        }
        started = [team for team in teams if team not in saved]
        if saved and (max(saved.values()) >= 0 or not started):
            return max(saved, key=saved.__getitem__)
        return self._allocator.next(started)

    def _take(self, team: Team, engine: Engine, shares: dict[Team, float]) -> None:
        state, began = self._state, self._timer()
        best, bound, closest, improvements = state.best, state.bound, state.closest, engine.improvements
        engine.take_turn(shares[team] * state.seconds_left)
        seconds = max(self._timer() - began, 1e-6)
        with self._lock:
            engine.seconds += seconds
            gain, reward = 0, 0.0
            if state.best and engine.improvements > improvements:
                gain = (best or state.first or state.best).cost - state.best.cost
                reward = float(best is None)
            elif state.best and bound is not None and state.bound is not None:
                reward = (state.bound - bound) / max(1, state.best.cost - bound)
            elif not state.best and state.closest is not closest:
                reward = self._approach(engine, closest)
            self._records[engine].add(engine, gain, seconds)
            self._learn(team, max(reward, self._reward(engine)), seconds, list(shares))
            self._busy.remove(engine)

    def _approach(self, engine: Engine, before: NearMiss | None) -> float:
        """The share of the way to a solution that it would cover in the time left, at the pace of its latest step."""
        record, now = self._records[engine], self._state.closest
        seconds, record.nearer_at = engine.seconds - record.nearer_at, engine.seconds
        if not before or not now or not now.violation:
            return 1.0
        return min(1.0, (before.violation - now.violation) / seconds * self._state.seconds_left / now.violation)

    def _reward(self, engine: Engine) -> float:
        # An engine that has retired takes no turn that would bring its early rate down.
        rates = [record.rate for each, record in self._records.items() if each is engine or not each.is_spent]
        return self._records[engine].rate / (max(rates) or 1)

    def _learn(self, team: Team, reward: float, seconds: float, rivals: Sequence[Team]) -> None:
        self._seconds += seconds
        self._gained_at += reward * (self._seconds - self._gained_at)
        self._allocator.exploration = 1 - (1 - SHARING.exploration) * self._gained_at / self._seconds
        self._allocator.record(team, reward * seconds, seconds, rivals)
