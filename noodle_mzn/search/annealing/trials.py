"""Short, repeatable searches, for ranking operators by use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.search.annealing.annealer import ANY_SOLUTION, GENERIC_MOVES, NO_GOAL, Annealer
from noodle_mzn.search.annealing.runs import FROZEN
from noodle_mzn.search.annealing.screening import Profile, Repertoire, profiles, screen, textbook_operators
from noodle_mzn.search.annealing.strategies import OSCILLATING, REPAIRS, STEADY, Cooling, Strategy, hardening
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.parameters import ANNEALING
from noodle_mzn.search.records import Operator, Trial

WORK_PER_SECOND = 150_000_000
"""Roughly, on one core of a current machine."""

_STAGES = 32
_HOTTEST, _COLDEST = 1 / 5, 1 / 500
"""Of the objective's usual rise."""


class Trials:
    """Prepares an instance once, for many runs. It serves one thread at a time, and each result repeats."""

    def __init__(self, graph: Graph, wanted: frozenset[int] = frozenset()) -> None:
        """`wanted` are the variables behind the attributes that its operators read."""
        self.instance = Instance(graph, wanted)
        self._annealer = Annealer(self.instance)
        self._screened: dict[tuple[tuple[Operator, ...], Configuration], Repertoire] = {}

    def textbook(self, configuration: Configuration) -> list[Operator]:
        """The textbook's moves that pass screening there, each with the constraint types that it was seen to keep."""
        self._annealer.seed(0)
        return screen(self._annealer, (), textbook_operators(self.instance), configuration).operators

    def profiles(
        self,
        operators: Sequence[Operator],
        configurations: Sequence[Configuration],
        draws: int = ANNEALING.screening_draws,
        seed: int = 0,
    ) -> list[Profile]:
        """What uniform draws of each operator give."""
        self._annealer.seed(seed)
        return profiles(self._annealer, operators, configurations, draws, is_biased=False)

    def run(
        self,
        operator: Operator | Sequence[Operator] | None,
        start: Configuration,
        *,
        work: int,
        seed: int,
        is_strict: bool = False,
    ) -> Trial:
        """Anneal with the generic moves, and the operators beside them.

        From a solution, half of the work goes to a run that breaks nothing, and half to one with penalties on what
        the operators do not keep. With `is_strict` there is only the first. From any other start the two runs mend
        constraints, and end at a solution.
        """
        annealer, operators = self._annealer, (operator,) if isinstance(operator, Operator) else tuple(operator or ())
        repertoire = self._repertoire(operators, start)
        annealer.use(repertoire.operators, GENERIC_MOVES)
        annealer.seed(seed)
        annealer.load(start)
        is_broken = annealer.best_score[0] > 0
        annealer.controller.goal = ANY_SOLUTION if is_broken else NO_GOAL
        strategies = self._strategies(repertoire, is_broken)[: 1 if is_strict else 2]
        began, before = annealer.state.work, self._counts()
        best = annealer.best_score, annealer.best_configuration
        for strategy in strategies if work else ():
            annealer.begin(start, strategy, repertoire.misfits(strategy.guards))
            for stage in range(_STAGES):
                annealer.advance(work / len(strategies) / _STAGES, stage / _STAGES, (stage + 1) / _STAGES)
            best = min(best, (annealer.best_score, annealer.best_configuration), key=lambda each: each[0])
            if is_broken and not best[0][0]:
                break
        (violation, cost), (moves, accepted) = best[0], self._counts()
        objective = None if violation else self.instance.objective(cost)
        return Trial(
            objective, violation, moves - before[0], accepted - before[1], best[1], annealer.state.work - began
        )

    def _repertoire(self, operators: tuple[Operator, ...], start: Configuration) -> Repertoire:
        """Its scale is that of the generic change, so that all operators run at the same temperatures."""
        for key in ((), operators):
            if (key, start) not in self._screened:
                self._annealer.seed(0)
                self._screened[key, start] = screen(self._annealer, key, (), start)
        return replace(self._screened[operators, start], rise=self._screened[(), start].rise)

    def _strategies(self, repertoire: Repertoire, is_broken: bool) -> list[Strategy]:
        everything = frozenset(range(len(self.instance.families)))
        structure = repertoire.structure_within(everything)
        if is_broken:
            return [Strategy(guards=structure, penalties=each) for each in REPAIRS]
        is_sloped = bool(self.instance.tilt)
        last = max(_COLDEST * repertoire.rise, 0 if is_sloped else FROZEN)
        strict = Strategy(Cooling(max(_HOTTEST * repertoire.rise, 3 * last), last), everything, STEADY, is_sloped)
        if self.instance.priced_families - structure:
            return [strict, hardening(structure, repertoire.change_rise)]
        return [strict, replace(strict, guards=structure, penalties=OSCILLATING)]

    def _counts(self) -> tuple[int, int]:
        usage = self._annealer.usage()
        return sum(each.moves for each in usage), sum(each.accepted for each in usage)
