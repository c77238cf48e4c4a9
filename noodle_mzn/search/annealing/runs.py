"""The kinds of run that an annealer makes. Each is a generator that pauses after every stage."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from random import Random
from statistics import fmean
from typing import NamedTuple, TypeVar

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.search.annealing.annealer import ANY_SOLUTION, GENERIC_MOVES, Annealer
from noodle_mzn.search.annealing.screening import Repertoire, screen, textbook_operators
from noodle_mzn.search.annealing.strategies import MENDING, REPAIRS, STEADY, Cooling, Strategy
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.annealing.probing import force_down
from noodle_mzn.search.parameters import ANNEALING
from noodle_mzn.search.records import Operator

T = TypeVar("T")
Run = Generator[None, None, T]

FROZEN = 0.12
"""At this temperature a rise of 1 is all but impossible."""
_FEWEST_STAGES, _FEWEST_CLIMBS = 24, 20
_PILOT_STAGES, _PILOT_STEP, _FEWEST_STEPS = 32, 0.75, 3


class Record(NamedTuple):
    broken: int
    cost: int
    configuration: Configuration

    @property
    def score(self) -> tuple[int, int]:
        return self.broken, self.cost


class Pilot(NamedTuple):
    record: Record
    cooling: Cooling
    warm: Configuration
    """Where it was just above the first of those temperatures: past the easy gains, with the hard choices open."""
    is_telling: bool
    """Whether enough moves were accepted to go by."""


class _Stage(NamedTuple):
    temperature: float
    activity: float
    climbs: int
    configuration: Configuration


class _Attempt(NamedTuple):
    patience: float
    broken: int
    """At the end of the last one."""


class Runner:
    def __init__(self, instance: Instance, given: Sequence[Operator], with_textbook: bool, random: Random) -> None:
        self.annealer, self.random = Annealer(instance), random
        self.annealer.seed(random.getrandbits(64))
        self.repertoire = Repertoire({}, frozenset(), 1.0)
        self._given, self._offered = given, textbook_operators(instance) if with_textbook else []
        self._best: Record | None = None
        self._is_running = False
        self._attempts = dict.fromkeys(REPAIRS, _Attempt(ANNEALING.stage_work, 0))
        """Of descent. The penalties that come nearest get most of the work."""

    @property
    def best(self) -> Record | None:
        """Of all its runs, the one under way included."""
        if self._is_running and (self._best is None or self.annealer.best_score < self._best.score):
            self._best = self.record
        return self._best

    @property
    def record(self) -> Record:
        """The best of the last run."""
        return Record(*self.annealer.best_score, self.annealer.best_configuration)

    @property
    def is_at_goal(self) -> bool:
        return self._is_running and self.annealer.best_score <= (0, self.annealer.controller.goal)

    def screen(self, configuration: Configuration) -> None:
        self._stop()
        self.repertoire = screen(self.annealer, self._given, self._offered, configuration)
        self.annealer.use(self.repertoire.operators, GENERIC_MOVES)

    def stirred(self, strategy: Strategy, start: Configuration) -> Configuration:
        """After a hot stage. A first solution may be so empty that no move looks as it will later."""
        self._begin(start, strategy)
        self.annealer.advance(ANNEALING.stage_work, temperature=self.repertoire.rise)
        return self.annealer.configuration

    def screen_again(self, configuration: Configuration) -> None:
        """The temperatures stay as measured."""
        before = self.repertoire
        self.screen(configuration)
        self.repertoire = replace(self.repertoire, rise=before.rise, change_rise=before.change_rise)

    def cool(self, strategy: Strategy, start: Configuration, work_left: Callable[[float], float]) -> Run[Record]:
        """`work_left` tells from the work done how much is still to do. The cooling follows if that changes."""
        annealer = self.annealer
        self._begin(start, strategy)
        began, progress, ending = annealer.state.work, 0.0, strategy.penalties.ending
        span = 1 - ANNEALING.ending_share if ending else 1.0
        while progress < 1 and not self.is_at_goal:
            if ending and progress >= span:
                annealer.penalise(ending)
                ending = None
            left = max(work_left(annealer.state.work - began), 1.0)
            work = min(ANNEALING.stage_work, left / (1 - progress) / _FEWEST_STAGES)
            stop = 1.0 if work >= left else progress + (1 - progress) * work / left
            annealer.advance(min(work, left), min(progress / span, 1.0), min(stop / span, 1.0))
            progress = stop
            yield
        return self.record

    def mend(self, work: float) -> Run[Record]:
        """Goes on with a run that ended below its best objective, but with constraints broken."""
        annealer, trajectory = self.annealer, self.annealer.trajectory
        annealer.penalise(MENDING)
        end = annealer.state.work + work
        while (
            trajectory.violated_count and trajectory.objective < trajectory.best_objective and annealer.state.work < end
        ):
            annealer.advance(min(ANNEALING.stage_work, work / _FEWEST_STAGES), 1.0, 1.0)
            yield
        return self.record

    def pilot(self, strategy: Strategy, start: Configuration, work: float) -> Run[Pilot]:
        """Cools from too hot until nothing moves, and finds the temperatures at which the search was active."""
        annealer, stages = self.annealer, list[_Stage]()
        self._begin(start, strategy)
        coldest = 0.0 if strategy.is_sloped else FROZEN
        temperature = max(self.repertoire.rise, 4 * coldest)
        while len(stages) < 2 * _PILOT_STAGES:
            before = annealer.best_score
            annealer.advance(work / _PILOT_STAGES, temperature=temperature)
            controller = annealer.controller
            stages.append(_Stage(temperature, controller.activity, controller.climbs, annealer.configuration))
            yield
            # Between the large terms of an objective and its small ones there is little activity, but many climbs.
            climbs = _smoothed([stage.climbs for stage in stages])
            is_frozen = climbs[-1] < ANNEALING.last_activity * max(climbs) and annealer.best_score == before
            if (is_frozen and not self._is_rough(stages[-1])) or temperature <= coldest or self.is_at_goal:
                break
            temperature *= _PILOT_STEP
        first, last = (_last_with(stages, share) for share in (ANNEALING.first_activity, ANNEALING.last_activity))
        last = max([last, *(at for at, stage in enumerate(stages) if self._is_rough(stage))])
        first = max(min(first, last - _FEWEST_STEPS), 0)
        cooling = Cooling(stages[first].temperature, stages[last].temperature * _PILOT_STEP)
        return Pilot(self.record, cooling, stages[max(first - 1, 0)].configuration, max(climbs) >= _FEWEST_CLIMBS)

    def repair(
        self, strategy: Strategy, start: Configuration, patience: float, ceiling: int | None = None
    ) -> Run[Record]:
        """Ends at a solution, or once `patience` work has gone by without fewer broken constraints."""
        annealer = self.annealer
        self._begin(start, strategy)
        annealer.controller.goal = ANY_SOLUTION
        if ceiling is not None:
            annealer.trajectory.ceiling = ceiling
        began, limit, broken = annealer.state.work, patience, annealer.best_score[0]
        work = min(ANNEALING.stage_work, patience / _FEWEST_STAGES)
        while broken and annealer.instance.graph.free_cells and (spent := annealer.state.work - began) < limit:
            annealer.advance(work, min(spent / patience, 1.0), min((spent + work) / patience, 1.0))
            if annealer.best_score[0] < broken:
                limit, broken = spent + patience, annealer.best_score[0]
            yield
        return self.record

    def descend(self, guards: frozenset[int], start: Configuration, work: float) -> Run[Record]:
        """Forces the objective down, mends what that broke without letting it rise, and so on.

        This is how a colouring with one colour fewer is found. It suits an objective that falls only in rare steps.
        """
        annealer = self.annealer
        self._begin(start, Strategy())
        best, end, attempts = self.record, annealer.state.work + work, self._attempts
        while (left := end - annealer.state.work) > 0 and best.cost > annealer.instance.least_cost:
            penalties = min(attempts, key=lambda each: attempts[each].patience * (1 + attempts[each].broken) ** 2)
            strategy, patience = Strategy(guards=guards, penalties=penalties), attempts[penalties].patience
            found = yield from self.repair(strategy, self._forced_down(best), min(patience, left), best.cost - 1)
            if found.score < best.score:
                best, attempts[penalties] = found, _Attempt(patience, 0)
            elif patience <= left:
                attempts[penalties] = _Attempt(2 * patience, found.broken)
            yield
        return best

    def _is_rough(self, stage: _Stage) -> bool:
        """Whether its climbs matter beside the objective, however few they are. Squares have steps of every size."""
        return stage.climbs > 0 and stage.temperature > ANNEALING.resolution * abs(self.annealer.best_score[1])

    def _forced_down(self, best: Record) -> Configuration:
        """Of a few tries, the one that breaks least."""
        annealer, tries = self.annealer, []
        self._begin(best.configuration, Strategy(penalties=STEADY))
        self._stop()
        for _ in range(ANNEALING.descent_tries):
            annealer.load(best.configuration)
            force_down(annealer.trajectory, len(annealer.instance.graph.free_cells))
            is_lower = annealer.trajectory.objective < best.cost
            tries.append((not is_lower, annealer.trajectory.penalty, annealer.configuration))
        return min(tries)[-1]

    def _begin(self, start: Configuration, strategy: Strategy) -> None:
        self._stop()
        without = self.repertoire.misfits(strategy.guards)
        if strategy.reschedules_only:
            names = {operator.name for operator in self._offered}
            without += [operator for operator in self.repertoire.operators if operator.name in names]
        levels = self.repertoire.levels(strategy.guards) if strategy.penalties.is_levelled else None
        self.annealer.begin(start, strategy, without, levels)
        self.annealer.controller.goal, self._is_running = self.annealer.instance.least_cost, True

    def _stop(self) -> None:
        self._best, self._is_running = self.best, False


def _smoothed(counts: Sequence[float]) -> list[float]:
    return [fmean(counts[max(at - 1, 0) : at + 2]) for at in range(len(counts))]


def _last_with(stages: Sequence[_Stage], share: float) -> int:
    """The coldest stage that had this share of the peak of activity."""
    activities = _smoothed([stage.activity for stage in stages])
    return max(at for at, activity in enumerate(activities) if activity >= share * max(activities))
