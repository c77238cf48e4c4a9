"""Simulated annealing, with the generic moves and the operators that edit."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from noodle_mzn.core.gains import Gain
from noodle_mzn.search.annealing.incumbent import Incumbent
from noodle_mzn.search.records import Operator
from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.moves import Moves
from noodle_mzn.solving.state import SharedState

if TYPE_CHECKING:
    from noodle_mzn.search.annealing.schedule import Schedule

_FIRST_ROUND, _GROWTH = 1.0, 3
_TURN = 1.0
_LEAST_WEIGHT, _HELPED_WEIGHT = 0.08, 1.0
"""Where only edits help, a long round is likely to win even if the short ones did not."""
_TELLING_GAIN = 0.15
"""Of the objective. With less, annealing may only have picked up what any engine would."""
_REPORT_SECONDS = 0.1


class AnnealingEngine(Engine):
    """A turn is a whole round of cooling, since a run that is cut short is worth little. Rounds grow longer."""

    name = "annealing"

    def __init__(self, state: SharedState, moves: Moves, seed: int, number: int, is_alone: bool = False) -> None:
        helping = [each for each in moves.operators if each.helps]
        is_helped = helping and not any(each.relaxes for each in helping)
        super().__init__(state, _HELPED_WEIGHT if is_helped else _LEAST_WEIGHT)
        self._moves, self._seed, self._number = moves, seed, number
        self._is_alone = is_alone
        self._incumbent = _Shared(state, self)
        self._schedule: Schedule | None = None
        self._operators: Sequence[Operator] = ()
        self._round = _FIRST_ROUND
        self._records: Counter[str] = Counter()

    @property
    def is_ready(self) -> bool:
        return not self.is_spent and self._moves.compilation.is_done

    @property
    def start_up_seconds(self) -> float:
        return 1.0

    @property
    def move_count(self) -> int:
        return sum(usage.moves for usage in self._schedule.usage()) if self._schedule else 0

    def run(self, due: float) -> None:
        schedule, incumbent = self._prepared(), self._incumbent
        incumbent.take_best()
        if not incumbent.has_solution or not self.state.graph.objective:
            schedule.repair(self._moves.start, _TURN)
            incumbent.pass_on()
        if incumbent.has_solution and self.state.graph.objective and (first := self.state.first):
            is_last = due < _GROWTH * self._round
            longest = due if self._is_trusted(first.cost) else min(due, self._round)
            seconds = min(max(longest, _FIRST_ROUND) if is_last else self._round, self.state.clock.left)
            schedule.round(seconds, tuple(first.values[: self.state.graph.cell_count]))
            self._round *= _GROWTH if seconds >= self._round else 1
        incumbent.pass_on()
        if incumbent.is_rejected:
            self._moves.heed_redundant()
        if incumbent.is_rejected or (incumbent.has_solution and not self.state.graph.objective):
            self._start_afresh()
        elif incumbent.is_over and not self.state.is_over:
            self.is_spent = True  # the objective is at the end of its range

    def gains(self) -> list[Gain]:
        usages = self._schedule.usage() if self._schedule else []
        pace = self.seconds / max(1, sum(usage.work for usage in usages))
        parts = [Gain(each.name, not each.is_generic, pace * each.work, each.records, self.name) for each in usages]
        return [*super().gains(), *parts]

    def leader(self) -> str:
        """The operator that set most of the records since the last call, or else the engine's name."""
        records: Counter[str] = Counter()
        for usage in self._schedule.usage() if self._schedule else ():
            records[self.name if usage.is_generic else usage.name] += usage.records
        recent, self._records = records - self._records, records
        return max(recent, key=recent.__getitem__, default=self.name)

    def _is_trusted(self, first: int) -> bool:
        """Whether a round may take all its share at once. Nothing can interrupt it, so a mistake is dear."""
        gain = own_gain(self.state.gains_since(0), self._moves)
        return self._is_alone or self.least_weight > _LEAST_WEIGHT or gain >= _TELLING_GAIN * abs(first)

    def _prepared(self) -> Schedule:
        from noodle_mzn.search.annealing.schedule import Schedule

        instance = self._moves.instance
        if self._schedule is None or self._schedule.instance is not instance:
            self._schedule, self._operators = Schedule(instance, self._incumbent, self._seed, self._number), ()
        if (operators := self._moves.editing) != self._operators:
            self._operators = operators
            self._schedule.use(operators)
        return self._schedule

    def _start_afresh(self) -> None:
        self._incumbent.forget()
        assert self._schedule
        self._schedule.use(self._operators)


def own_gain(gains: Counter[str], moves: Moves) -> int:
    """Annealing's part of these gains, its operators' included."""
    return gains[AnnealingEngine.name] + sum(gains[operator.name] for operator in moves.editing)


class _Shared(Incumbent):
    """Passes solutions between annealing and the other engines."""

    def __init__(self, state: SharedState, engine: AnnealingEngine) -> None:
        super().__init__(lambda: state.is_over or self.is_rejected)
        self.is_rejected = False
        """Whether its solution broke a constraint that annealing leaves out."""
        self._state, self._engine, self._due = state, engine, 0.0
        self._passed: object = None

    def exchange(self) -> None:
        if time.monotonic() >= self._due:
            began = time.monotonic()
            self.pass_on()
            self.take_best()
            self._due = time.monotonic() + max(_REPORT_SECONDS, 20 * (time.monotonic() - began))

    def take_best(self) -> None:
        best, graph = self._state.best, self._state.graph
        if best and graph.objective and self.is_beaten_by((0, best.cost)):
            self.offer((0, best.cost), tuple(best.values[: graph.cell_count]))
            self._passed = self.best

    def pass_on(self) -> None:
        if self.best and self.has_solution and self.best is not self._passed:
            self._passed, before = self.best, self._state.best
            self.is_rejected = not self._state.offer(self.best.configuration, self._engine.leader())
            self._engine.improvements += self._state.best is not before

    def forget(self) -> None:
        self.best, self.is_rejected, self._is_closed = None, False, False
