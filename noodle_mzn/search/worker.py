"""One thread's plan: repair until there is a solution, race the strategies, then give the winner a long run."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from itertools import count
from random import Random

from flatzinc_decomp.graph import Configuration
from noodle_mzn.search.board import Board
from noodle_mzn.search.construction import construct
from noodle_mzn.search.instance import Instance
from noodle_mzn.search.records import Operator
from noodle_mzn.search.strategies import GUARDED, RELAXED, REPAIR, STRICT, Strategy
from noodle_mzn.search.walker import GENERIC_MOVES, Walker

_SLICE_SECONDS = 0.015
_STAGES = 200


class Worker:
    def __init__(self, instance: Instance, operators: Sequence[Operator], board: Board, seed: int, number: int) -> None:
        self.walker = Walker(instance)
        self.walker.use(operators, GENERIC_MOVES)
        self.walker.seed(seed, number)
        self.walker.annealer.goal = instance.least_cost
        self._graph, self._board, self._number = instance.graph, board, number
        self._random = Random(f"{seed} {number}")
        self._speed = 1e7

    def run(self, start: Configuration | None) -> None:
        try:
            self._repair(start)
            self._optimise()
        finally:
            self._board.close()

    def _repair(self, start: Configuration | None) -> None:
        for attempt in count():
            self.walker.begin(start or construct(self._graph, self._random, is_low=attempt % 2 == 1), REPAIR, 1)
            self._anneal(0.1 * 1.3**attempt, until_solved=True)
            if self._board.has_solution or self._board.is_over:
                return

    def _optimise(self) -> None:
        horizon = 1.0
        while not self._board.is_over:
            left = self._board.deadline - time.monotonic()
            horizon = 2 * horizon if math.isinf(left) else left
            scores = {each: self._try(each, 0.03 * horizon) for each in (STRICT, GUARDED, RELAXED)}
            self._try(min(scores, key=scores.__getitem__), 0.91 * horizon)

    def _try(self, strategy: Strategy, seconds: float) -> tuple[int, int]:
        assert self._board.best is not None
        self.walker.begin(self._board.best.configuration, strategy, _STAGES)
        self._anneal(seconds)
        return self.walker.best_score

    def _anneal(self, seconds: float, *, until_solved: bool = False) -> None:
        walker, board, began = self.walker, self._board, time.monotonic()
        now = began
        while True:
            if board.is_beaten_by(walker.best_score):
                board.offer(walker.best_score, walker.best_configuration)
            if now >= began + seconds or board.is_over or (until_solved and board.has_solution):
                return
            length, work = min(_SLICE_SECONDS, seconds / 20), walker.state.work
            if walker.advance(int(self._speed * length) + 1, (now - began) / seconds, (now + length - began) / seconds):
                board.offer(walker.best_score, walker.best_configuration)
                board.close()
            before, now = now, time.monotonic()
            self._speed = min(2 * self._speed, (walker.state.work - work + 1) / max(now - before, 1e-6))
