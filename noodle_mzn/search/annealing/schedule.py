"""One thread's plan: repair until there is a solution, race the strategies, then give the winner a long run."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count
from random import Random

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.search.annealing import strategies
from noodle_mzn.search.annealing.annealer import GENERIC_MOVES, Annealer
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.annealing.incumbent import Board
from noodle_mzn.search.annealing.strategies import Strategy
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.records import Operator

_SLICE_SECONDS = 0.015
"""How long a kernel runs before the thread looks at the clock and the stop signal."""
_STAGES = 200
_FIRST_REPAIR_WORK, _REPAIR_GROWTH = 20_000_000, 1.15
_FIRST_ROUND_SECONDS, _ROUND_GROWTH = 2.0, 4
_HEAT, _SEMIFINAL, _POLISH = 0.02, 0.04, 0.05
"""The share of a round that one run of each sort takes. The final takes the rest."""


class Worker:
    def __init__(self, instance: Instance, operators: Sequence[Operator], board: Board, seed: int, number: int) -> None:
        self.annealer = Annealer(instance)
        self.annealer.use(operators, GENERIC_MOVES)
        self.annealer.seed(seed, number)
        self.annealer.controller.goal = instance.least_cost
        self._graph, self._board, self._number = instance.graph, board, number
        self._random = Random(f"{seed} {number}")
        types = frozenset(constraint.type for constraint in self._graph.constraints)
        preserved = dict.fromkeys(operator.preserves & types for operator in operators)
        self._structures = [each for each in preserved if each and each != types]
        """The sets of constraint types that an operator preserves while it leaves others to the search."""
        self._speed = 1e6
        """Work in a second, as last measured."""

    def run(self, start: Configuration | None) -> None:
        try:
            self._find_solution(start)
            if not self._board.is_over:
                self._optimise()
        finally:
            self._board.close()  # whatever ends one thread ends them all

    def _find_solution(self, start: Configuration | None) -> None:
        structure = self._structures[0] if self._structures else frozenset()
        for attempt in count():
            strategy = strategies.repair(attempt + self._number, structure, self._random)
            work = int(_FIRST_REPAIR_WORK * _REPAIR_GROWTH**attempt)
            if start is not None and attempt % 2 == 0:
                configuration = start
            else:
                configuration = construct(self._graph, self._random, is_low=attempt % 3 == 1)
                if strategy.guards:
                    configuration = self._repaired(self._structure_annealer, configuration, strategy, work)
            self._repaired(self.annealer, configuration, strategy, work)
            self._publish()
            if self._board.has_solution or self._board.is_over:
                return

    @cached_property
    def _structure_annealer(self) -> Annealer:
        """For the constraints that an operator preserves: it keeps those true, but cannot be expected to mend them."""
        constraints = tuple(each for each in self._graph.constraints if each.type in self._structures[0])
        annealer = Annealer(Instance(replace(self._graph, constraints=constraints, objective=None)))
        annealer.use((), GENERIC_MOVES)
        annealer.seed(self._random.getrandbits(64))
        annealer.controller.goal = 0
        return annealer

    def _repaired(self, annealer: Annealer, start: Configuration, strategy: Strategy, work: int) -> Configuration:
        """Ends once `work` has gone by without fewer broken constraints."""
        annealer.begin(start, strategy, _STAGES)
        began, limit, broken = annealer.state.work, work, annealer.best_score[0]
        while broken and (spent := annealer.state.work - began) < limit and self._graph.free_cells:
            if self._board.is_over or self._board.has_solution:
                break
            length = min(self._speed * _SLICE_SECONDS, work / 20)
            self._advance(annealer, length, spent / work, (spent + length) / work)
            if annealer.best_score[0] < broken:
                limit, broken = spent + work, annealer.best_score[0]
        return annealer.best_configuration

    def _optimise(self) -> None:
        """Rounds grow longer, so that there is a good solution whenever the search is stopped."""
        first, seconds = self._incumbent(), _FIRST_ROUND_SECONDS
        while not self._board.is_over:
            left = self._board.deadline - time.monotonic()
            self._round(first, seconds if left > _ROUND_GROWTH * seconds else left)
            seconds *= _ROUND_GROWTH

    def _round(self, start: Configuration, seconds: float) -> None:
        end = time.monotonic() + seconds
        scale = self.annealer.usual_rise(self._incumbent())
        contenders = strategies.contenders(self.annealer.instance, scale, self._structures)
        first, second, *_ = self._ranked(contenders, start, _HEAT * seconds)
        first, second, *_ = self._ranked([first, *first.variants(), second], start, _SEMIFINAL * seconds)
        # A short race can mislead, so every other thread hedges.
        finalists = [first, second] if self._number % 2 else [first]
        length = (end - time.monotonic() - _POLISH * seconds) / len(finalists)
        for strategy in finalists:
            self._anneal(strategy, self._incumbent(), length)
        self._anneal(strategies.breakout(scale), self._incumbent(), end - time.monotonic())

    def _ranked(self, contenders: list[Strategy], start: Configuration, seconds: float) -> list[Strategy]:
        return sorted(contenders, key=lambda strategy: self._anneal(strategy, start, seconds))

    def _anneal(self, strategy: Strategy, start: Configuration, seconds: float) -> tuple[int, int]:
        if self._board.is_over:
            return self.annealer.best_score
        began, length = time.monotonic(), min(_SLICE_SECONDS, seconds / 20)
        self.annealer.begin(start, strategy, _STAGES)
        while (elapsed := time.monotonic() - began) < seconds and not self._board.is_over:
            self._advance(
                self.annealer, self._speed * length, elapsed / seconds, min((elapsed + length) / seconds, 1.0)
            )
            self._publish()
        return self.annealer.best_score

    def _advance(self, annealer: Annealer, work: float, start: float, stop: float) -> None:
        began, before = time.monotonic(), annealer.state.work
        annealer.advance(int(work) + 1, start, stop)
        speed = (annealer.state.work - before + 1) / max(time.monotonic() - began, 1e-6)
        self._speed = min(speed, 4 * self._speed)

    def _publish(self) -> None:
        score = self.annealer.best_score
        if self._board.is_beaten_by(score):
            self._board.offer(score, self.annealer.best_configuration)
        if not self._graph.free_cells or score <= (0, self.annealer.controller.goal):
            self._board.close()

    def _incumbent(self) -> Configuration:
        assert self._board.best is not None
        return self._board.best.configuration
