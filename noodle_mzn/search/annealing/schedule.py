"""One thread's plan: repair until there is a solution, race the strategies, then give the winner a long run."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from itertools import count
from random import Random

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.search.annealing import race, strategies
from noodle_mzn.search.annealing.annealer import GENERIC_MOVES, Annealer, merged
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.annealing.incumbent import Incumbent
from noodle_mzn.search.annealing.strategies import Strategy
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.records import Operator, Usage

_SLICE_SECONDS = 0.015
"""How long a kernel runs before the thread looks at the clock and the stop signal."""
_STAGES = 200
_FIRST_REPAIR_WORK, _REPAIR_GROWTH = 20_000_000, 1.15
_POLISH = 0.05
"""The share of a round."""


class Schedule:
    def __init__(self, instance: Instance, incumbent: Incumbent, seed: int, number: int) -> None:
        self.instance, self._graph, self._incumbent, self._number = instance, instance.graph, incumbent, number
        self._random = Random(f"{seed} {number}")
        self._annealers = [self._annealer(instance, ())]
        """With the generic moves alone, and then with the operators too."""
        self._retired: list[Usage] = []
        self._structures: list[frozenset[str]] = []
        """The sets of constraint types that an operator preserves while it leaves others to the search."""
        self._structure_annealer: Annealer | None = None
        self._repairs: Iterator[None] | None = None
        self._speed = 1e6
        """Work in a second, as last measured."""

    def use(self, operators: Sequence[Operator]) -> None:
        self._retired += [usage for annealer in self._annealers[1:] for usage in annealer.usage()]
        self._annealers[1:] = [self._annealer(self.instance, operators)] if operators else []
        types = frozenset(constraint.type for constraint in self._graph.constraints)
        preserved = dict.fromkeys(operator.preserves & types for operator in operators)
        self._structures = [each for each in preserved if each and each != types]
        self._structure_annealer = self._repairs = None

    def usage(self) -> list[Usage]:
        return merged([*self._retired, *(usage for annealer in self._annealers[::-1] for usage in annealer.usage())])

    def repair(self, start: Configuration | None, seconds: float) -> None:
        """Looks for a solution, going on from where the last call ended."""
        end, incumbent = time.monotonic() + seconds, self._incumbent
        self._repairs = self._repairs or self._attempts(start)
        for _ in self._repairs:
            if incumbent.has_solution or incumbent.is_over or time.monotonic() >= end:
                return

    def round(self, seconds: float, start: Configuration) -> None:
        """Races the strategies, and gives the winner most of the time.

        `start` should be a poor solution: from a good one no short run gains anything, and all strategies tie.
        """
        end = time.monotonic() + seconds
        scale = self._annealers[0].usual_rise(self._best())
        field = strategies.contenders(self.instance, scale, self._structures)
        finalists = race.finalists(
            field,
            scale,
            lambda contender, share: self._anneal(contender, start, share * seconds),
            has_operators=len(self._annealers) > 1,
            hedges=self._number % 2 == 1,  # a short race can mislead
        )
        length = (end - time.monotonic() - _POLISH * seconds) / len(finalists)
        for finalist in finalists:
            self._anneal(finalist, self._best(), length)
        polishing = finalists[-1]._replace(strategy=strategies.polishing(scale))
        self._anneal(polishing, self._best(), end - time.monotonic())

    def _annealer(self, instance: Instance, operators: Sequence[Operator]) -> Annealer:
        annealer = Annealer(instance)
        annealer.use(operators, GENERIC_MOVES)
        annealer.seed(self._random.getrandbits(64))
        annealer.controller.goal = instance.least_cost
        return annealer

    def _attempts(self, start: Configuration | None) -> Iterator[None]:
        """Runs of growing patience and varied settings. It yields after each slice of work."""
        for attempt in count():
            # With operators, every third attempt does without them.
            annealer = self._annealers[0 if attempt % 3 == 2 else -1]
            structure = self._structures[0] if self._structures and annealer is not self._annealers[0] else frozenset()
            strategy = strategies.repair(attempt + self._number, structure, self._random)
            work = int(_FIRST_REPAIR_WORK * _REPAIR_GROWTH**attempt)
            if start is not None and attempt % 2 == 0:
                configuration = start
            else:
                configuration = construct(self._graph, self._random, is_low=attempt % 3 == 1)
                if strategy.guards:
                    configuration = yield from self._repaired(self._for_structure(), configuration, strategy, work)
            yield from self._repaired(annealer, configuration, strategy, work)
            self._publish(annealer)
            yield

    def _for_structure(self) -> Annealer:
        """For the constraints that an operator preserves: it keeps those true, but cannot be expected to mend them."""
        if self._structure_annealer is None:
            constraints = tuple(each for each in self._graph.constraints if each.type in self._structures[0])
            instance = Instance(replace(self._graph, constraints=constraints, objective=None))
            self._structure_annealer = self._annealer(instance, ())
        return self._structure_annealer

    def _repaired(
        self, annealer: Annealer, start: Configuration, strategy: Strategy, work: int
    ) -> Generator[None, None, Configuration]:
        """Ends once `work` has gone by without fewer broken constraints."""
        annealer.begin(start, strategy, _STAGES)
        began, limit, broken = annealer.state.work, work, annealer.best_score[0]
        while broken and (spent := annealer.state.work - began) < limit and self._graph.free_cells:
            yield
            length = min(self._speed * _SLICE_SECONDS, work / 20)
            self._advance(annealer, length, spent / work, (spent + length) / work)
            if annealer.best_score[0] < broken:
                limit, broken = spent + work, annealer.best_score[0]
        return annealer.best_configuration

    def _anneal(self, contender: race.Contender, start: Configuration, seconds: float) -> race.Score:
        annealer = self._annealers[contender.has_operators]
        if self._incumbent.is_over:
            return annealer.best_score
        began, length = time.monotonic(), min(_SLICE_SECONDS, seconds / 20)
        annealer.begin(start, contender.strategy, _STAGES)
        while (elapsed := time.monotonic() - began) < seconds and not self._incumbent.is_over:
            self._advance(annealer, self._speed * length, elapsed / seconds, min((elapsed + length) / seconds, 1.0))
            self._publish(annealer)
        return annealer.best_score

    def _advance(self, annealer: Annealer, work: float, start: float, stop: float) -> None:
        began, before = time.monotonic(), annealer.state.work
        annealer.advance(int(work) + 1, start, stop)
        speed = (annealer.state.work - before + 1) / max(time.monotonic() - began, 1e-6)
        self._speed = min(speed, 4 * self._speed)

    def _publish(self, annealer: Annealer) -> None:
        score = annealer.best_score
        if self._incumbent.is_beaten_by(score):
            self._incumbent.offer(score, annealer.best_configuration)
        self._incumbent.exchange()
        if not self._graph.free_cells or score <= (0, annealer.controller.goal):
            self._incumbent.close()

    def _best(self) -> Configuration:
        assert self._incumbent.best is not None
        return self._incumbent.best.configuration
