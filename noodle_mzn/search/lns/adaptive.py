"""Adaptive large-neighbourhood search, after Ropke and Pisinger.

Each step makes five choices, each by its own bandit: which neighbourhood draws the fragment, what becomes of the other
cells, what CP-SAT must find, by which method it searches, and for how long. A fragment grows while CP-SAT finishes it
in its time, and shrinks while it does not.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from math import prod
from random import Random
from typing import NamedTuple

from flatzinc_decomp.exact.formulation import cost_of
from flatzinc_decomp.exact.posting import Fragment
from flatzinc_decomp.kinds.base import Values, Var
from noodle_mzn.search.lns.bandit import Bandit, Option
from noodle_mzn.search.lns.neighbourhoods import Draw, Neighbourhood, filled
from noodle_mzn.search.lns.repair import METHODS, Effort, Repairer
from noodle_mzn.search.lns.surroundings import Surroundings, surroundings_of
from noodle_mzn.search.lns.topology import Topology

CELLS, _REST, _GOAL, _METHOD, _PACE = "cells", "rest", "goal", "method", "pace"
_FIRST_SECONDS = 0.12
_PACES = {"quick": 0.3, "usual": 1.0, "slow": 3.0}
"""Multiples of those seconds. Some models gain by many small fragments, and others only by a large one."""
_HINTED, _BETTER = "hinted", "better"
_GOALS = _HINTED, _BETTER, "as good"
"""CP-SAT starts from the present solution, or must beat it, or may give another of the same cost."""
_PREFERENCES = {_METHOD: {"no presolve": 0.6, "relaxation": 0.5}, _GOAL: {_BETTER: 0.7}, _PACE: {"quick": 0.7}}
"""The options that gain less on most models."""
_SHARES_OF_GROWTH = {CELLS: 1.0, _REST: 1.0, _GOAL: 0.25, _METHOD: 0.25, _PACE: 0.5}
_FIRST_SIZE = 16
_SIDEWAYS = 0.03
"""The reward for another solution of the same cost, beside about 1 for a better one."""


class Step(NamedTuple):
    neighbourhood: Neighbourhood
    values: Values | None
    """A solution that is no worse."""
    seconds: float
    choices: Mapping[str, str]


Experience = Mapping[str, Sequence[Option]]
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
        self.seconds = _FIRST_SECONDS
        """What CP-SAT gets for a fragment."""
        self.largest_share = 1.0
        """Of the cells, the most that a neighbourhood may draw."""
        self._neighbourhoods = {each.name: each for each in neighbourhoods}
        self._surroundings = {each.name: each for each in surroundings or surroundings_of(topology)}
        choices: Mapping[str, Iterable[str]] = {
            CELLS: self._neighbourhoods,
            _REST: self._surroundings,
            _GOAL: _GOALS,
            _METHOD: METHODS,
            _PACE: ("usual",) if is_counted else _PACES,
        }
        self._bandits = {choice: Bandit(names) for choice, names in choices.items()}
        for choice, preferences in _PREFERENCES.items():
            self._bandits[choice].prefer(preferences)
        for option in self._bandits[_PACE].options:
            option.growth = math.sqrt(_PACES[option.name])
        self._topology, self._repairer, self._random, self._is_counted = topology, repairer, random, is_counted
        self._usual_seconds = _FIRST_SECONDS
        self._usual_gain = 0.0

    def add(self, neighbourhood: Neighbourhood) -> None:
        """It takes the place of any with its name."""
        if neighbourhood.name not in self._neighbourhoods:
            self._bandits[CELLS].add(neighbourhood.name)
        self._neighbourhoods[neighbourhood.name] = neighbourhood

    def prefer(self, preferences: Mapping[str, float]) -> None:
        """For some neighbourhoods, how many times as much as a usual one they are expected to gain."""
        self._bandits[CELLS].prefer(preferences)

    def step(self, values: Values, is_over: Callable[[], bool]) -> Step:
        began = time.monotonic()
        options = {choice: bandit.pick(self._random, self._usual_seconds) for choice, bandit in self._bandits.items()}
        chosen = {choice: option.name for choice, option in options.items()}
        neighbourhood, rest = self._neighbourhoods[chosen[CELLS]], self._surroundings[chosen[_REST]]
        size, most = _FIRST_SIZE * prod(each.growth for each in options.values()), self.largest_share * len(rest.pool)
        fragment = self._fragment(neighbourhood, rest, values, round(min(size, most)))
        allowed = self.seconds * _PACES[chosen[_PACE]] * options[_REST].patience
        effort = Effort(allowed, self._is_counted, chosen[_GOAL] == _HINTED, chosen[_METHOD])
        at_most = cost_of(self._topology.graph, values) - (chosen[_GOAL] == _BETTER)
        repaired = self._repairer.repair(fragment, at_most, effort, self._random.randrange(2**31), is_over)
        seconds = repaired.work if self._is_counted else time.monotonic() - began
        reward = self._reward(values, repaired.values)
        for choice, option in options.items():
            self._bandits[choice].learn(option, reward, seconds)
        # Presolve alone may finish a fragment that took far longer to post than CP-SAT was given.
        self._resize(options, size, most, 1 if repaired.is_complete and seconds < 2 * allowed else -1)
        self._usual_seconds += 0.1 * (seconds - self._usual_seconds)
        return Step(neighbourhood, repaired.values, seconds, chosen)

    def experience(self) -> Experience:
        return {choice: bandit.options for choice, bandit in self._bandits.items()}

    def adopt(self, experience: Experience) -> None:
        """That of a search with the same options."""
        for choice, options in experience.items():
            self._bandits[choice].options = [replace(option) for option in options]

    def kick(self, values: Values, is_over: Callable[[], bool]) -> Values | None:
        """The best solution nearby in which some cell has another value, however much worse it is."""
        kind, rest = self._random.choice(self._bandits[CELLS].options), self._bandits[_REST].pick(self._random, 1.0)
        surroundings, size = self._surroundings[rest.name], round(_FIRST_SIZE * kind.growth * rest.growth / 2)
        fragment = self._fragment(self._neighbourhoods[kind.name], surroundings, values, size)
        cells = sorted(fragment.freed - surroundings.always)
        edited = self._random.sample(cells, min(len(cells), self._random.randint(1, 3)))
        edits = {x: self._other_value(x, cells, values) for x in edited}
        effort = Effort(self.seconds * rest.patience, self._is_counted)
        return self._repairer.repair(replace(fragment, edits=edits), None, effort, 0, is_over).values

    def _other_value(self, x: Var, cells: Sequence[Var], values: Values) -> int:
        """One that another cell of the fragment has, since that is likely to be of the right size."""
        domain = self._topology.graph.domains[x]
        nearby = {values[y] for y in cells} | {values[x] - 1, values[x] + 1, domain.low}
        return self._random.choice(sorted(value for value in nearby - {values[x]} if value in domain) or [domain.high])

    def _fragment(self, neighbourhood: Neighbourhood, rest: Surroundings, values: Values, size: int) -> Fragment:
        draw = filled(neighbourhood, Draw(self._topology, values, self._random, rest.pool, max(2, size)))
        freed = rest.always.union(draw.cells)
        return Fragment(values, freed, rest.shifted - freed, {x: v for x, v in draw.edits.items() if x not in freed})

    def _reward(self, before: Values, after: Values | None) -> float:
        if after is None:
            return 0.0
        graph = self._topology.graph
        gain = cost_of(graph, before) - cost_of(graph, after)
        if gain <= 0:
            return _SIDEWAYS * any(before[x] != after[x] for x in graph.free_cells)
        self._usual_gain += (0.2 if self._usual_gain else 1) * (gain - self._usual_gain)
        return min(max(gain / self._usual_gain, 0.3), 3.0)

    def _resize(self, options: Mapping[str, Option], size: float, most: float, direction: int) -> None:
        """All the choices share the change, and one that is new takes larger steps."""
        if direction < 0 and size <= _FIRST_SIZE / 2:
            options[_REST].patience *= 1.2  # the model is large, or hard even in small parts
        if (size >= most and direction > 0) or (size <= 2 and direction < 0):
            return
        for choice, option in options.items():
            option.growth *= (1 + _SHARES_OF_GROWTH[choice] * max(0.05, 0.4 / option.uses**0.5)) ** direction
