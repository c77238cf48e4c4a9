"""Simulated annealing, with the generic moves, the textbook's and the operators that edit."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING

from noodle_mzn.core.gains import Gain
from noodle_mzn.search.parameters import ANNEALING, SHARING
from noodle_mzn.search.records import Operator, Usage, merged
from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.moves import Moves
from noodle_mzn.solving.state import Claim, SharedState

if TYPE_CHECKING:
    from noodle_mzn.search.annealing.runs import Record
    from noodle_mzn.search.annealing.schedule import Schedule


class AnnealingEngine(Engine):
    """Its plan goes on from turn to turn. It counts work, and the clock only tells how much is left."""

    name = "annealing"

    def __init__(self, state: SharedState, moves: Moves, seed: int, number: int) -> None:
        super().__init__(state)
        self._moves, self._random = moves, Random(f"{seed} {number}")
        self._schedule: Schedule | None = None
        self._stages: Iterator[None] = iter(())
        self._operators: Sequence[Operator] = ()
        self._retired: list[Usage] = []
        self._records: Counter[str] = Counter()
        self._offered: Record | None = None
        self._claim: Claim | None = None
        self._due = self._first_turn = 0.0
        self._pace = _Pace()

    @property
    def is_ready(self) -> bool:
        return not self.is_spent and self._moves.compilation.is_done

    def run(self, due: float) -> None:
        state, schedule = self.state, self._prepared()
        now = time.monotonic()
        self._first_turn = self._first_turn or now
        # A cooling that has hurried cannot go back, so a share that is low for a moment must not hurry it.
        had = (self.seconds + SHARING.turn_seconds) / (now - self._first_turn + SHARING.turn_seconds)
        self._due = now + max(due, min(had, 1 - SHARING.exploration) * state.seconds_left)
        has_ended = not self._advance(schedule)
        self.is_midway = schedule.is_midway and not has_ended
        self._offer()
        if has_ended:
            state.settle()
        if self._claim and self._claim.is_refuted:  # by a constraint that annealing leaves out
            self._moves.heed_redundant()
            self._retire()
        elif has_ended and not state.graph.objective and state.graph.free_cells:
            self._retire()  # more solutions may be wanted
        elif has_ended:
            self.is_spent = True  # the objective is at the end of its range, or there is nothing to change

    def usage(self) -> list[Usage]:
        return merged([*self._retired, *(self._schedule.runner.annealer.usage() if self._schedule else ())])

    def gains(self) -> list[Gain]:
        usages = self.usage()
        pace = self.seconds / max(1, sum(usage.work for usage in usages))
        given = {operator.name for operator in self._operators}
        parts = [Gain(each.name, each.name in given, pace * each.work, each.records, self.name) for each in usages]
        return [*super().gains(), *parts]

    @property
    def _is_counted(self) -> bool:
        """Whether it must not look at the clock, so that a run repeats."""
        return self.state.moves_left < math.inf

    def _advance(self, schedule: Schedule) -> bool:
        """For a turn, or to the end of a run. False if the plan has ended."""
        state, annealer = self.state, schedule.runner.annealer
        turn_end, last_work = time.monotonic() + SHARING.turn_seconds, annealer.state.work + 10 * ANNEALING.stage_work
        while not state.is_over:
            work, moves, began = annealer.state.work, annealer.controller.moves, time.monotonic()
            was_midway, has_ended = schedule.is_midway, next(self._stages, True)
            state.count_moves(annealer.controller.moves - moves)
            self._pace.add(annealer.state.work - work, annealer.controller.moves - moves, time.monotonic() - began)
            is_spent = annealer.state.work >= last_work if self._is_counted else time.monotonic() >= turn_end
            if has_ended or is_spent or schedule.is_midway < was_midway:
                return not has_ended
        return True

    def _prepared(self) -> Schedule:
        from noodle_mzn.search.annealing.schedule import Schedule

        moves, instance = self._moves, self._moves.instance
        if self._schedule is None or self._schedule.instance is not instance or moves.editing != self._operators:
            self._retire()
            self._operators = moves.editing
            self._schedule = Schedule(
                instance, self._operators, moves.with_textbook, self._random, self._incumbent, self._work_left
            )
            self._stages = self._schedule.stages(None if self.state.best else moves.start)
        return self._schedule

    def _retire(self) -> None:
        self._retired, self._schedule, self._offered, self._claim = self.usage(), None, None, None

    def _incumbent(self) -> Record | None:
        from noodle_mzn.search.annealing.runs import Record

        claim, best = self.state.claim, self.state.best
        if best is None or (self._offered and self._offered.score <= (0, self.state.cost)):
            return None
        if claim and claim.cost < best.cost:
            return Record(0, claim.cost, claim.configuration)
        return Record(0, best.cost, tuple(best.values[: self.state.graph.cell_count]))

    def _work_left(self) -> float:
        if self._is_counted:
            return self.state.moves_left * self._pace.work / self._pace.moves
        return min(self._due - time.monotonic(), self.state.seconds_left) * self._pace.work / self._pace.seconds

    def _offer(self) -> None:
        best = self._schedule.runner.best if self._schedule else None
        if best is None or best is self._offered or (self._claim and self._claim.is_refuted):
            return
        self._offered = best
        if best.broken:
            self.state.offer_closest(best.configuration, best.broken)
        else:
            self._claim = Claim(best.configuration, best.cost, self._leader())
            self.improvements += self.state.stake(self._claim)

    def _leader(self) -> str:
        """The operator that set most of the records since the last call, or else the engine's name."""
        records: Counter[str] = Counter()
        for usage in self.usage():
            records[self.name if usage.is_generic else usage.name] += usage.records
        recent, self._records = records - self._records, records
        return max(recent, key=recent.__getitem__, default=self.name)


class _Pace:
    """The recent stages, which tell how much work a second or a move is."""

    def __init__(self) -> None:
        self.work, self.moves, self.seconds = 1e6, 2e4, 0.01

    def add(self, work: int, moves: int, seconds: float) -> None:
        if moves:
            kept = 0.98
            self.work, self.moves = kept * self.work + work, kept * self.moves + moves
            self.seconds = kept * self.seconds + seconds
