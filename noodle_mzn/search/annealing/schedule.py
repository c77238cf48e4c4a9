"""One thread's plan: repair until there is a solution, race the strategies, then give the winner a long run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from random import Random
from statistics import median
from typing import NamedTuple

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.annealing.runs import FROZEN, Pilot, Record, Run, Runner
from noodle_mzn.search.annealing.strategies import BREAKOUT, OSCILLATING, REPAIRS, STEADY, Cooling, Strategy, hardening
from noodle_mzn.search.control.halving import Halving
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.parameters import ANNEALING
from noodle_mzn.search.records import Operator


class Descent(NamedTuple):
    guards: frozenset[int]


Contender = Strategy | Descent


class Schedule:
    def __init__(
        self,
        instance: Instance,
        given: Sequence[Operator],
        with_textbook: bool,
        random: Random,
        incumbent: Callable[[], Record | None],
        work_left: Callable[[], float],
    ) -> None:
        """`incumbent` gives the best solution of all engines, and `work_left` the work that this one can expect."""
        self.instance, self.runner = instance, Runner(instance, given, with_textbook, random)
        self.is_midway = False
        """Whether it has paused in a part of the plan that may gain only at its end."""
        self._incumbent, self._work_left = incumbent, work_left
        self._strict = Strategy(guards=frozenset(range(len(instance.families))), penalties=STEADY)

    def stages(self, start: Configuration | None) -> Iterator[None]:
        """Pauses after each. It ends at a solution of a satisfaction model, or at the end of the objective's range."""
        first = yield from self._first_solution(start)
        if self.instance.graph.objective is None or not self.instance.graph.free_cells:
            return
        self.runner.screen(first)
        yield
        self.runner.screen_again(self.runner.stirred(self._strict, first))
        shortest = min(ANNEALING.round_work * len(self.instance.graph.free_cells) ** 2, ANNEALING.longest_first_round)
        for number in count():
            longest = shortest * ANNEALING.round_growth**number
            is_last = self._work_left() < ANNEALING.round_growth * longest
            yield from self._round(first, self._work_left() if is_last else longest, is_last)
            if self._best().cost <= self.instance.least_cost:
                return

    def _first_solution(self, start: Configuration | None) -> Run[Configuration]:
        """Attempts of growing patience, with each of the penalties in turn."""
        runner, graph = self.runner, self.instance.graph
        for attempt in count():
            is_wanted_anew = graph.objective is None
            if not is_wanted_anew and (found := self._incumbent()):
                return found.configuration
            lap, turn = divmod(attempt, len(REPAIRS))
            nearest = runner.best
            if nearest and turn and lap % 2 == 0:
                configuration = nearest.configuration
            else:
                configuration = (attempt == 0 and start) or construct(graph, runner.random, is_low=turn % 2 == 1)
            if attempt < 2 or not turn:
                runner.screen(nearest.configuration if nearest else configuration)
                yield
            structures = runner.repertoire.structures
            guards = structures[lap % len(structures)] if structures and lap % 3 < 2 else frozenset()
            patience = ANNEALING.repair_work * 1.2**attempt
            for _ in (run := runner.repair(Strategy(guards=guards, penalties=REPAIRS[turn]), configuration, patience)):
                yield
                if not is_wanted_anew and self._incumbent():
                    run.close()
            if not runner.record.broken or not graph.free_cells:
                break
        return runner.record.configuration

    def _round(self, first: Configuration, work: float, is_last: bool) -> Run[None]:
        runner, work = self.runner, max(work, ANNEALING.stage_work)
        end = runner.annealer.state.work + work

        def left(reserve: float) -> float:
            return (self._work_left() if is_last else end - runner.annealer.state.work) - reserve

        strict, warm = yield from self._calibrated(first, ANNEALING.pilot_share * work)
        runner.screen_again(self._best().configuration)
        yield
        self.is_midway = True
        winner, rivals = yield from self._rivals(strict, warm, ANNEALING.race_share * work)
        self.is_midway = False
        yield
        coldest, polish = min(_last(strict[0]), _last(winner)), ANNEALING.polish_share * work
        rivals = [_widened(winner, coldest) if each is winner else each for each in rivals]
        before = self._best().score
        for rival in rivals if len(rivals) > 1 else ():  # half of the time, then a quarter
            before = self._best().score
            yield from self._go_on(rival, partial(left, polish + left(polish) / 2))
        yield from self._go_on(rivals[-1 if self._best().score < before else 0], partial(left, polish))
        cold = Cooling(coldest, coldest / 2)
        polishing = replace(strict[0], cooling=cold, guards=winner.guards, penalties=OSCILLATING)
        yield from runner.cool(polishing, self._best().configuration, lambda _: left(0))

    def _go_on(self, contender: Contender, left: Callable[[], float]) -> Run[None]:
        """From the best solution of all."""
        self.is_midway = True
        if isinstance(contender, Descent):
            yield from self.runner.descend(contender.guards, self._best().configuration, left())
        else:
            yield from self.runner.cool(contender, self._best().configuration, lambda _: left())
        self.is_midway = False
        yield

    def _calibrated(self, first: Configuration, work: float) -> Run[tuple[list[Strategy], Configuration]]:
        """The strategies that break nothing, with their temperatures and the best first, and a start for a race.

        From a good solution no short run would gain anything, and from a poor one the greediest would gain most.
        """
        instance, strict, pilots = self.instance, self._strict, list[tuple[Strategy, Pilot]]()
        if instance.project.count:
            field = [replace(strict, reschedules_only=True), strict]
        else:
            field = [replace(strict, is_sloped=True)] * bool(instance.tilt) + [strict]
        for strategy in field:
            pilots.append((strategy, (yield from self.runner.pilot(strategy, first, work / len(field)))))
        pilots.sort(key=lambda each: each[1].record.score)
        if strict.guards and not any(pilot.is_telling for _, pilot in pilots):  # few moves keep all the constraints
            best, structure = pilots[0][0], self.runner.repertoire.structure_within(strict.guards)
            lenient = replace(best, guards=structure, penalties=OSCILLATING, reschedules_only=False)
            pilot = yield from self.runner.pilot(lenient, first, work)
            if pilot.record.score < pilots[0][1].record.score:
                pilots[0] = best, pilot._replace(warm=pilot.record.configuration)
        return [strategy.at(pilot.cooling) for strategy, pilot in pilots], pilots[0][1].warm

    def _rivals(
        self, strict: Sequence[Strategy], start: Configuration, work: float
    ) -> Run[tuple[Strategy, list[Contender]]]:
        """The best strategy that cools, and those that are to have long runs: it, and one that has done better.

        Descent goes on from the best solution, and must gain more there than the last doubling of a trial did.
        It goes first if the objective is so flat that this gain is more than the race's, and than most trials lost.
        """
        runner, race, costs, trial = self.runner, Halving(self._contenders(strict), work), [self._best().cost], work
        ends: list[int] = []
        while not race.is_over:
            scores, trial = [], race.work
            for strategy in race.left:
                yield from runner.cool(strategy, start, lambda done: race.work - done)
                scores.append((yield from runner.mend(race.work)).score)
            race.report(scores)
            costs.append(min(scores)[1])
            ends += (cost for _, cost in scores)
        winner, *_ = (each for each in race.ranking if each.penalties is not BREAKOUT)
        if strict[0].guards:
            descent = Descent(runner.repertoire.structure_within(strict[0].guards))
            before = self._best()
            found = yield from runner.descend(descent.guards, before.configuration, trial)
            if (gain := before.cost - found.cost) > max(0, costs[-2] - costs[-1]):
                is_flat = before.cost + gain > max(costs[0], median(ends))
                return winner, [descent, winner] if is_flat else [winner, descent]
        return winner, list(dict.fromkeys((winner, race.left[0])))

    def _contenders(self, strict: Sequence[Strategy]) -> list[Strategy]:
        """Among equals the earlier one wins.

        Where little can move without breaking a constraint, the pilot's temperatures mean little. So some go by the
        rise of the objective in a change.
        """
        best, rise, nothing = strict[0], self.runner.repertoire.change_rise, frozenset[int]()
        if not best.guards:
            return list(strict)
        structure = self.runner.repertoire.structure_within(best.guards)
        oscillating = replace(best, guards=structure, penalties=OSCILLATING, reschedules_only=False)
        field = [oscillating, *strict]
        field.append(Strategy(Cooling(max(rise / 2, 3 * FROZEN), max(rise / 50, FROZEN)), nothing, OSCILLATING))
        field.append(Strategy(Cooling(max(rise / 15, 2 * FROZEN), max(rise / 100, FROZEN)), structure, BREAKOUT))
        field += [hardening(structure, rise), hardening(nothing, rise)]
        return list(dict.fromkeys(field))

    def _best(self) -> Record:
        own, shared = self.runner.best, self._incumbent()
        return min((each for each in (own, shared) if each), key=lambda each: each.score)


def _last(strategy: Strategy) -> float:
    return strategy.cooling.last if strategy.cooling else math.inf


def _widened(strategy: Strategy, coldest: float) -> Strategy:
    """A start that is too hot wastes a part of a long run, and one that is too cold wastes all of it."""
    if strategy.cooling is None or strategy.penalties.climb:
        return strategy
    return strategy.at(Cooling(ANNEALING.reheating * strategy.cooling.first, coldest))
