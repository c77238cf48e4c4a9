"""One thread's plan: repair until there is a solution, race the strategies, then give the winner a long run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from random import Random
from typing import NamedTuple

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.annealing.runs import Record, Run, Runner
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

    def stages(self, start: Configuration | None) -> Iterator[None]:
        """Pauses after each. It ends at a solution of a satisfaction model, or at the end of the objective's range."""
        first = yield from self._first_solution(start)
        if self.instance.graph.objective is None or not self.instance.graph.free_cells:
            return
        self.runner.screen(first)
        for number in count():
            longest = ANNEALING.round_work * 4**number
            is_last = self._work_left() < 2 * longest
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
        """The race starts from a poor solution: from a good one no short run gains anything, and all would tie."""
        runner, work = self.runner, max(work, ANNEALING.stage_work)
        end = runner.annealer.state.work + work
        coolings: dict[Contender, Cooling] = {}
        race = Halving(self._contenders(), ANNEALING.race_share * work)
        while not race.is_over or not coolings:
            scores = []
            for contender in race.left:
                record = yield from self._trial(contender, first, race.work, coolings)
                scores.append(record.score)
                self.is_midway = True
            race.report(scores)
            self.is_midway = False
            yield
        winner = race.left[0]
        self.is_midway = True

        def left(_: float) -> float:
            return self._work_left() if is_last else end - runner.annealer.state.work

        polish = ANNEALING.polish_share * work
        if isinstance(winner, Descent):
            yield from runner.descend(winner.guards, self._best().configuration, left(0) - polish)
        else:
            yield from runner.cool(winner.at(coolings[winner]), self._best().configuration, lambda _: left(0) - polish)
        self.is_midway = False
        yield
        strategy = next(each for each in race.ranking if isinstance(each, Strategy))
        last = coolings[strategy].last
        polishing = replace(strategy, cooling=Cooling(last, last / 4), penalties=OSCILLATING)
        yield from runner.cool(polishing, self._best().configuration, left)

    def _trial(
        self, contender: Contender, start: Configuration, work: float, coolings: dict[Contender, Cooling]
    ) -> Run[Record]:
        """A strategy's first finds its temperatures."""
        if isinstance(contender, Descent):
            return (yield from self.runner.descend(contender.guards, start, work))
        if contender.cooling:
            coolings[contender] = contender.cooling
        if contender in coolings:
            return (yield from self.runner.cool(contender.at(coolings[contender]), start, lambda done: work - done))
        record, coolings[contender] = yield from self.runner.pilot(contender, start, work)
        return record

    def _contenders(self) -> list[Contender]:
        """Among equals the earlier one wins."""
        instance, repertoire = self.instance, self.runner.repertoire
        everything, nothing = frozenset(range(len(instance.families))), frozenset[int]()
        structure = next((each for each in repertoire.structures if each != everything), nothing)
        strict = Strategy(guards=everything, penalties=STEADY, is_sloped=bool(instance.tilt))
        field: list[Contender] = [strict, replace(strict, is_sloped=False)]
        if instance.project.count:
            field.append(replace(strict, reschedules_only=True, is_sloped=False))
        if everything:
            field += [replace(strict, guards=structure, penalties=each) for each in (OSCILLATING, BREAKOUT)]
            field.append(replace(strict, guards=nothing, penalties=OSCILLATING))
            field += [hardening(guards, repertoire.change_rise) for guards in (structure, nothing)]
            field.append(Descent(structure))
        return list(dict.fromkeys(field))

    def _best(self) -> Record:
        own, shared = self.runner.best, self._incumbent()
        return min((each for each in (own, shared) if each), key=lambda each: each.score)
