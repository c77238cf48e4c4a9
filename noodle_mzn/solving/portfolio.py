"""Gives the engines their turns, by what each has gained lately.

A gain is a share of the objective, up to a limit, since the leaps from a first solution would dwarf all later ones.
Raising the bound and nearing a first solution count too. The longer no engine gains, the more of the time goes by
fixed weights, since a proof may then be all that is left to find.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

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

    @property
    def kind(self) -> tuple[str, bool]:
        """A solver's search for a first solution does not show what it can make of the best one."""
        return self.engines[0].name, self.engines[0].is_from_scratch


class _Known(NamedTuple):
    """What the engines had found when a turn began."""

    cost: int | None
    bound: int | None
    closest: NearMiss | None
    improvements: int


@dataclass
class _Record:
    """An engine's progress, by its own seconds."""

    seconds: float = 0.0
    total_gain: float = 0.0
    nearer_at: float = 0.0
    """When it last came nearer to a first solution."""
    gains: list[tuple[float, float]] = field(default_factory=list)
    """Those within the horizon, with their times."""

    def add(self, gain: float, seconds: float) -> None:
        self.seconds, self.total_gain = self.seconds + seconds, self.total_gain + gain
        since = (1 - SHARING.horizon) * self.seconds
        self.gains = [(at, own) for at, own in (*self.gains, (self.seconds, gain)) if own and at > since]

    @property
    def lasting_rate(self) -> float:
        return min(SHARING.largest_gain, sum(own for _, own in self.gains)) / (SHARING.horizon * self.seconds)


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
        self._opening_count = len(set(self._opening))
        self._allocator = Allocator[Team]((), SHARING.half_life, 1.0)
        for team in teams:
            self._allocator.weigh(team, team.weight)
        self._records = {engine: _Record() for engine in self.engines}
        self._busy, self._started = set[Engine](), set[Team]()
        self._seconds = 0.0
        self._lock = threading.Lock()
        self._trust = 1.0
        self._is_tight = False
        """Whether a search from scratch has beaten an engine that had far more time. Local moves then do little."""
        self._fund = 0.0
        """Seconds that turns without a gain have put by, for starting a kind of engine that has not run yet."""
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
        tried = {team.kind for team in self._started}
        saved = {
            team: self._allocator.lag(team) + self._fund * (team.kind not in tried) - team.engines[0].start_up_seconds
            for team in teams
            if team not in self._started
        }
        started = [team for team in teams if team not in saved]
        if saved and (max(saved.values()) >= 0 or not started):
            team = max(saved, key=saved.__getitem__)
            self._fund = max(0.0, self._fund - team.engines[0].start_up_seconds)
            return team
        return self._allocator.next(started)

    def _take(self, team: Team, engine: Engine, shares: dict[Team, float]) -> None:
        state, began = self._state, self._timer()
        before = _Known(state.cost, state.bound, state.closest, engine.improvements)
        engine.take_turn(shares[team] * state.seconds_left)
        taken = max(self._timer() - began, 1e-6)
        with self._lock:
            # A debt for starting up would keep an engine from showing what it can do, so only an overrun is one.
            waived = 0.0 if engine.seconds else engine.start_up_seconds + SHARING.restart_seconds
            seconds = max(taken - waived, min(taken, SHARING.turn_seconds))
            engine.seconds += taken
            self._learn(team, engine, before, seconds, shares)
            self._busy.remove(engine)

    def _learn(self, team: Team, engine: Engine, before: _Known, seconds: float, rivals: Iterable[Team]) -> None:
        state, record, was_solved = self._state, self._records[engine], before.cost is not None
        record.add(gain := self._gain(engine, before), seconds)
        self._fund += 0.0 if gain else SHARING.trial_share * seconds
        if state.best and not was_solved:
            self._allocator.forget()  # to have neared a solution does not tell who will improve it
        if state.best and engine.improvements > before.improvements:
            self._is_tight |= engine.is_from_scratch and not before.improvements and self._is_outsider(engine)
            self._favour(team, min(1.0, record.total_gain / SHARING.largest_gain) if was_solved else 1.0)
        elif not state.best and state.closest and state.closest is not before.closest:
            self._favour(team, 1 / max(1, state.closest.violation))
        gain = max(gain, engine.is_midway * record.lasting_rate * seconds)
        progress = 1.0 if gain or (state.best and not was_solved) else self._progress(record, before)
        self._seconds += seconds
        self._gained_at += progress * (self._seconds - self._gained_at)
        if gain:  # a cooling run that has only ever crept must not keep the others from trying
            self._trust = min(1.0, record.total_gain / SHARING.largest_gain) if engine.is_midway else 1.0
        freshness = self._trust * self._gained_at / self._seconds
        least = SHARING.tight_exploration if self._is_tight else SHARING.exploration
        self._allocator.exploration = 1 - (1 - least) * freshness
        is_telling = len(self._started) > self._opening_count  # any engine leaps from a first solution
        self._allocator.record(team, is_telling * (gain or SHARING.largest_gain * progress**2), seconds, rivals)

    def _is_outsider(self, engine: Engine) -> bool:
        """Whether another kind of engine has had twice its time."""
        others = (record.seconds for each, record in self._records.items() if each.name != engine.name)
        return max(others, default=0.0) > 2 * self._records[engine].seconds

    def _favour(self, holder: Team, merit: float) -> None:
        """The team that found the best so far weighs more: by what it has gained, or by how near it has come."""
        bonus = 0.0 if self._is_tight else (SHARING.holder_weight - 1) * merit
        for team in self._teams:
            self._allocator.weigh(team, team.weight * (1 + bonus * (team is holder)))

    def _gain(self, engine: Engine, before: _Known) -> float:
        first, new = self._state.first, self._state.cost
        old = first.cost if first and before.cost is None else before.cost
        if old is None or new is None or engine.improvements == before.improvements:
            return 0.0
        return min(SHARING.largest_gain, max(0, old - new) / max(1, abs(new)))

    def _progress(self, record: _Record, before: _Known) -> float:
        """The share of the gap that the bound has closed, or of the way to a solution that this pace would cover."""
        state, closest = self._state, self._state.closest
        if (cost := state.cost) is not None:
            if before.bound is None or state.bound is None:
                return 0.0
            return (state.bound - before.bound) / max(1, cost - before.bound)
        if closest is None or closest is before.closest:
            return 0.0
        seconds, record.nearer_at = record.seconds - record.nearer_at, record.seconds
        pace = (before.closest.violation - closest.violation) / seconds if before.closest else math.inf
        return min(1.0, pace * max(0.0, state.seconds_left) / max(1, closest.violation))
