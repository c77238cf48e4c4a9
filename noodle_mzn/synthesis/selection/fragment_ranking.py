"""Ranks the operators that relax, by what short searches gain with each beside the generic fragments."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import product
from statistics import fmean

from flatzinc_decomp.exact.formulation import cost_of
from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.search.lns.trials import Stage
from noodle_mzn.search.records import Operator
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.selection.ranking import Advantage
from noodle_mzn.synthesis.selection.trials import PackedInstance, Relaxing, relax_all, stages_all
from noodle_mzn.synthesis.workers.dispatch import Workers

_STAGES = 3
_GENERIC_WORK, _TRIAL_WORK = 4.0, 0.5
"""In about seconds."""
_ROUNDS = ((1.0, 1), (0.5, 1), (0.34, 2))
"""Successive halving: the share of the candidates that take part, and their trials from each stage."""


class FragmentRanker:
    def __init__(self, dataset: Dataset, instance: int, packed: PackedInstance, workers: Workers, seed: int) -> None:
        self._graph, self._start = dataset.instances[instance].graph, dataset.example(instance)
        self._packed, self._workers, self._seed = packed, workers, seed
        self._areas: dict[Program | None, dict[tuple[int, int], float]] = defaultdict(dict)
        """Of each operator's trials, by stage and seed. None stands for the generic fragments."""

    def advantages(self, programs: Sequence[Program], effort: float, clock: Clock) -> dict[Program, Advantage]:
        """Of the finalists, the best first. `effort` is 1 for the usual work. Empty if no trial gains anything."""
        stages = self._stages(effort, clock.share(0.2))
        entrants, seeds = list(programs), 0
        for number, (share, repeats) in enumerate(_ROUNDS if stages else ()):
            entrants = entrants[: math.ceil(share * len(programs))]
            trials = list(product(range(len(stages)), range(seeds, seeds + repeats)))
            self._try([None, *entrants], stages, trials, effort, clock.share(1 / (1.5 * (len(_ROUNDS) - number) - 0.5)))
            entrants = sorted((each for each in entrants if self._areas[each]), key=self._standing, reverse=True)
            seeds += repeats
        if not any(area for areas in self._areas.values() for area in areas.values()):
            return {}
        scale = max(1, abs(cost_of(self._graph, self._graph.evaluate(stages[0].solution))))
        differences = {each: [difference / scale for difference in self._differences(each)] for each in entrants}
        return {program: Advantage.of(own) for program, own in differences.items() if own}

    def _stages(self, effort: float, clock: Clock) -> list[Stage]:
        if self._start is None:
            return []
        job = partial(stages_all, self._packed, _STAGES, effort * _GENERIC_WORK, 0.7 * clock.left)
        return next(iter(self._workers.map(job, [(self._start, self._seed)], clock)), None) or []

    def _try(
        self,
        entrants: Sequence[Program | None],
        stages: Sequence[Stage],
        trials: Sequence[tuple[int, int]],
        effort: float,
        clock: Clock,
    ) -> None:
        """Entrants share each trial's seed, and the likelier ones go first in case time runs out."""
        keys = list(product(entrants, trials))
        runs = [
            Relaxing(
                Operator("", program, frozenset()) if program else None,
                stages[stage],
                effort * _TRIAL_WORK,
                self._seed + seed,
            )
            for program, (stage, seed) in keys
        ]
        for (program, trial), area in zip(
            keys, self._workers.map(partial(relax_all, self._packed), runs, clock), strict=False
        ):
            if area is not None:
                self._areas[program][trial] = area

    def _differences(self, program: Program) -> list[float]:
        """What each trial gained over the generic one with its stage and seed."""
        generic = self._areas[None]
        return [area - generic[trial] for trial, area in self._areas[program].items() if trial in generic]

    def _standing(self, program: Program) -> float:
        """Gains from a poor solution dwarf those from a good one, so each counts against its stage's largest."""
        shares = []
        for (stage, _), area in self._areas[program].items():
            rivals = [each for areas in self._areas.values() for (at, _), each in areas.items() if at == stage]
            shares.append((area - fmean(rivals)) / max(1e-9, *rivals))
        return sum(shares) / (len(shares) + 1)
