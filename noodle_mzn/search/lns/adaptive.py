"""Adaptive large-neighbourhood search, after Ropke and Pisinger.

Each step makes five choices, each by its own allocator: which neighbourhood draws the fragment, what becomes of the
other cells, what CP-SAT must find, by which method it searches, and for how long. A fragment grows while CP-SAT
finishes it in its time, and shrinks while it does not.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from math import prod
from random import Random
from statistics import median
from typing import NamedTuple

from flatzinc_decomp.exact.cp_model import WIDEST
from flatzinc_decomp.exact.formulation import cost_of
from flatzinc_decomp.exact.posting import Fragment
from flatzinc_decomp.kinds.base import Values, Var
from noodle_mzn.search.control.allocator import Allocator
from noodle_mzn.search.lns.neighbourhoods import Draw, Neighbourhood, filled
from noodle_mzn.search.lns.repair import METHODS, Effort, Repairer
from noodle_mzn.search.lns.surroundings import Surroundings, surroundings_of
from noodle_mzn.search.lns.topology import Topology
from noodle_mzn.search.parameters import FRAGMENTS

CELLS, _REST, _GOAL, _METHOD, _PACE = "cells", "rest", "goal", "method", "pace"
_PACES = {"quick": 1 / FRAGMENTS.pace, "usual": 1.0, "slow": FRAGMENTS.pace}
_HINTED, _BETTER = "hinted", "better"
_GOALS = _HINTED, _BETTER, "as good"
"""CP-SAT starts from the present solution, or must beat it, or may give another of the same cost."""
_SMALLEST = 2
_USUAL_REWARD = 1.0


class Step(NamedTuple):
    neighbourhood: Neighbourhood
    values: Values | None
    """A solution that is no worse."""
    seconds: float
    choices: Mapping[str, str]


class Choice:
    """One of the five."""

    def __init__(self, options: Iterable[str]) -> None:
        self.allocator = Allocator(options, FRAGMENTS.half_life, FRAGMENTS.exploration, doubt=_USUAL_REWARD)
        self.growth = dict.fromkeys(self.allocator.options, 1.0)
        """The factor by which each option makes fragments larger, for CP-SAT to need the same time."""
        self.patience = dict(self.growth)
        """The factor by which it gives CP-SAT more time."""

    def add(self, option: str) -> None:
        self.allocator.weigh(option)
        self.growth[option], self.patience[option] = median(self.growth.values() or [1.0]), 1.0


Experience = Mapping[str, Choice]
"""What a search has learnt about the instance, for another to go on from."""


class AdaptiveSearch:
    def __init__(
        self,
        topology: Topology,
        repairer: Repairer,
        neighbourhoods: Iterable[Neighbourhood],
        random: Random,
        is_counted: bool = False,
        surroundings: Iterable[Surroundings] = (),
    ) -> None:
        """With `is_counted`, time is counted work, and the search repeats exactly."""
        self.seconds = FRAGMENTS.seconds
        """What CP-SAT gets for a fragment."""
        self.largest_share = 1.0
        """Of the cells, the most that a neighbourhood may draw."""
        self._neighbourhoods = {each.name: each for each in neighbourhoods}
        self._surroundings = {each.name: each for each in surroundings or surroundings_of(topology)}
        self._choices = {
            CELLS: Choice(self._neighbourhoods),
            _REST: Choice(self._surroundings),
            _GOAL: Choice(_GOALS),
            _METHOD: Choice(METHODS),
            _PACE: Choice(["usual"] if is_counted else _PACES),
        }
        self._topology, self._repairer, self._random, self._is_counted = topology, repairer, random, is_counted
        self._usual_gain, self._leeway = 0.0, 1.0

    def add(self, neighbourhood: Neighbourhood) -> None:
        """It takes the place of any with its name."""
        if neighbourhood.name not in self._neighbourhoods:
            self._choices[CELLS].add(neighbourhood.name)
        self._neighbourhoods[neighbourhood.name] = neighbourhood

    def prefer(self, preferences: Mapping[str, float]) -> None:
        """For some neighbourhoods, how many times as much as a usual one they are expected to gain."""
        for name in self._neighbourhoods.keys() & preferences.keys():
            self._choices[CELLS].allocator.weigh(name, preferences[name])

    def step(self, values: Values, is_over: Callable[[], bool]) -> Step:
        began, chosen = time.monotonic(), self._choose()
        most = self.largest_share * len(self._surroundings[chosen[_REST]].pool)
        size = min(self._size(chosen), most)
        allowed = self._seconds(chosen)
        effort = Effort(allowed, self._is_counted, chosen[_GOAL] == _HINTED, chosen[_METHOD])
        at_most = cost_of(self._topology.graph, values) - (chosen[_GOAL] == _BETTER)
        fragment = self._fragment(chosen, values, size)
        repaired = self._repairer.repair(fragment, at_most, effort, self._random.randrange(2**31), is_over)
        seconds = repaired.work if self._is_counted else time.monotonic() - began
        reward = self._reward(values, repaired.values)
        for name, choice in self._choices.items():
            choice.allocator.record(chosen[name], reward, seconds)
        # Presolve alone may finish a fragment that took far longer to post than CP-SAT was given.
        is_easy = repaired.is_complete and seconds < 2 * allowed
        if size < most if is_easy else size > _SMALLEST:
            self._resize(chosen, 1 if is_easy else -1)
        if not is_easy and size <= FRAGMENTS.size / 2:  # the model is large, or hard even in small parts
            self._choices[_REST].patience[chosen[_REST]] *= 1 + FRAGMENTS.growth
        return Step(self._neighbourhoods[chosen[CELLS]], repaired.values, seconds, chosen)

    def experience(self) -> Experience:
        return self._choices

    def adopt(self, experience: Experience) -> None:
        """That of a search with the same options."""
        self._choices |= deepcopy(dict(experience))

    def perturb(self, values: Values, is_over: Callable[[], bool]) -> Values | None:
        """The best solution nearby in which some cell has another value.

        It may lose a usual gain, and more after each failure. Unbounded, a loss could take the whole run to make up.
        """
        chosen = self._choose()
        fragment = self._fragment(chosen, values, self._size(chosen) / 2)
        cells = sorted(fragment.freed - self._surroundings[chosen[_REST]].always)
        edits = {x: self._other_value(x, cells, values) for x in self._random.sample(cells, min(1, len(cells)))}
        effort = Effort(self._seconds(chosen), self._is_counted)
        at_most = cost_of(self._topology.graph, values) + round(self._leeway * max(1, self._usual_gain))
        found = self._repairer.repair(replace(fragment, edits=edits), at_most, effort, 0, is_over).values
        self._leeway = max(1.0, self._leeway / 2) if found else min(self._leeway * (1 + FRAGMENTS.growth), WIDEST)
        return found

    def _choose(self) -> dict[str, str]:
        return {name: choice.allocator.draw(self._random) for name, choice in self._choices.items()}

    def _size(self, chosen: Mapping[str, str]) -> float:
        growth = prod(choice.growth[chosen[name]] for name, choice in self._choices.items())
        return FRAGMENTS.size * growth * math.sqrt(_PACES[chosen[_PACE]])

    def _seconds(self, chosen: Mapping[str, str]) -> float:
        return self.seconds * _PACES[chosen[_PACE]] * self._choices[_REST].patience[chosen[_REST]]

    def _resize(self, chosen: Mapping[str, str], direction: int) -> None:
        """The cells and what becomes of the others say most about how hard a fragment is."""
        for name, choice in self._choices.items():
            share = 1 if name in (CELLS, _REST) else 1 / len(self._choices)
            choice.growth[chosen[name]] *= (1 + share * FRAGMENTS.growth) ** direction

    def _other_value(self, x: Var, cells: Sequence[Var], values: Values) -> int:
        """One that another cell of the fragment has, since that is likely to be of the right size."""
        domain = self._topology.graph.domains[x]
        nearby = {values[y] for y in cells} | {values[x] - 1, values[x] + 1, domain.low}
        return self._random.choice(sorted(value for value in nearby - {values[x]} if value in domain) or [domain.high])

    def _fragment(self, chosen: Mapping[str, str], values: Values, size: float) -> Fragment:
        rest = self._surroundings[chosen[_REST]]
        draw = Draw(self._topology, values, self._random, rest.pool, max(_SMALLEST, round(size)))
        freed = rest.always.union(filled(self._neighbourhoods[chosen[CELLS]], draw).cells)
        return Fragment(values, freed, rest.shifted - freed, {x: v for x, v in draw.edits.items() if x not in freed})

    def _reward(self, before: Values, after: Values | None) -> float:
        """Early gains dwarf later ones, so a gain is taken beside the usual one: that gives 1, and none more than 2."""
        if after is None:
            return 0.0
        graph = self._topology.graph
        gain = cost_of(graph, before) - cost_of(graph, after)
        if gain <= 0:
            return FRAGMENTS.sideways_reward * any(before[x] != after[x] for x in graph.free_cells)
        self._usual_gain = math.sqrt(gain * (self._usual_gain or gain))
        return 2 * gain / (gain + self._usual_gain)
