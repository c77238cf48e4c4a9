"""Adaptive large-neighbourhood search, after Ropke and Pisinger.

Each step makes five choices, each by its own bandit: which neighbourhood draws the fragment, what becomes of the other
cells, whether CP-SAT gets a hint, by which method it searches, and for how long. A fragment grows while CP-SAT finishes
it in its time, and shrinks while it does not.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from math import prod
from random import Random
from statistics import median
from typing import Any, NamedTuple

from flatzinc_decomp.exact.formulation import cost_of
from flatzinc_decomp.exact.posting import Fragment
from flatzinc_decomp.kinds.base import Values, Var
from noodle_mzn.search.lns.bandit import Bandit, Option
from noodle_mzn.search.lns.neighbourhoods import Draw, Neighbourhood, filled
from noodle_mzn.search.lns.repair import METHODS, Effort, Repairer
from noodle_mzn.search.lns.topology import Topology

FIRST_SECONDS = 0.12
_PACES = 0.3, 1.0, 3.0
"""Multiples of those seconds. Some models gain by many small fragments, and others only by a large one."""
_FIRST_SIZE = 16
_SIDEWAYS = 0.03
"""The reward for another solution of the same cost, beside about 1 for a better one."""
_MOST_LEADS = 2
_SETTLED_USES = 3


@dataclass(frozen=True)
class Surroundings:
    """What becomes of the cells that the neighbourhood does not draw."""

    pool: Sequence[Var]
    """Those that it draws from."""
    always: frozenset[Var]
    """Freed in every fragment."""
    shifted: frozenset[Var] = frozenset()


class Step(NamedTuple):
    neighbourhood: Neighbourhood
    values: Values | None
    """A solution that is no worse."""
    seconds: float


class Tuning(NamedTuple):
    seconds: float
    growth: float
    options: Sequence[tuple[float, float, float, float, int]]


class AdaptiveSearch:
    def __init__(
        self,
        topology: Topology,
        repairer: Repairer,
        neighbourhoods: Iterable[Neighbourhood],
        random: Random,
        is_counted: bool = False,
    ) -> None:
        """With `is_counted`, time is counted work, and the search repeats exactly."""
        self.seconds = FIRST_SECONDS
        """What CP-SAT gets for a fragment."""
        self.largest_share = 1.0
        """Of the cells, the most that a neighbourhood may draw."""
        self.neighbourhoods = Bandit(neighbourhoods)
        self._surroundings = Bandit(_surroundings(topology))
        self._hints, self._methods = Bandit((True, False)), Bandit(METHODS)
        self._paces = Bandit((1.0,) if is_counted else _PACES)
        for option in self._paces.options:
            option.growth = math.sqrt(option.choice)
        self._topology, self._repairer, self._random, self._is_counted = topology, repairer, random, is_counted
        self._usual_seconds = FIRST_SECONDS
        self._usual_gain = 0.0

    def step(self, values: Values, is_over: Callable[[], bool]) -> Step:
        began, graph = time.monotonic(), self._topology.graph
        bandits: Sequence[Bandit[Any]] = (
            self.neighbourhoods,
            self._surroundings,
            self._hints,
            self._methods,
            self._paces,
        )
        options = [bandit.pick(self._random, self._usual_seconds) for bandit in bandits]
        neighbourhood, rest, is_hinted, method, pace = (option.choice for option in options)
        size, most = _FIRST_SIZE * prod(option.growth for option in options), self.largest_share * len(rest.pool)
        fragment = self._fragment(neighbourhood, rest, values, round(min(size, most)))
        allowed = self.seconds * pace * prod(option.patience for option in options)
        effort, cost = Effort(allowed, self._is_counted, is_hinted, method), cost_of(graph, values)
        repaired = self._repairer.repair(fragment, cost, effort, self._random.randrange(2**31), is_over)
        seconds = repaired.work if self._is_counted else time.monotonic() - began
        reward = self._reward(values, repaired.values)
        for bandit, option in zip(bandits, options, strict=True):
            bandit.learn(option, reward, seconds)
        # Presolve alone may finish a fragment that took far longer to post than CP-SAT was given.
        if repaired.is_complete and seconds < 2 * allowed:
            self._resize(options, size, most, 1)
        else:
            self._resize(options, size, most, -1)
        self._usual_seconds += 0.1 * (seconds - self._usual_seconds)
        return Step(neighbourhood, repaired.values, seconds)

    def tuning(self) -> Tuning:
        """What it has learnt about the instance, for another search to start from."""
        shared = [(each.reward, each.seconds, each.growth, each.patience, each.uses) for each in self._shared_options()]
        return Tuning(self.seconds, median(option.growth for option in self.neighbourhoods.options), shared)

    def adopt(self, tuning: Tuning) -> None:
        self.seconds = tuning.seconds
        for option, learnt in zip(self._shared_options(), tuning.options, strict=True):
            option.reward, option.seconds, option.growth, option.patience, option.uses = learnt
        for kind in self.neighbourhoods.options:
            kind.growth, kind.uses = tuning.growth, _SETTLED_USES

    def _shared_options(self) -> list[Option[Any]]:
        return [*self._surroundings.options, *self._hints.options, *self._methods.options]

    def kick(self, values: Values, is_over: Callable[[], bool]) -> Values | None:
        """The best solution nearby in which some cell has another value, however much worse it is."""
        option, rest = self._random.choice(self.neighbourhoods.options), self._surroundings.pick(self._random, 1.0)
        size = round(_FIRST_SIZE * option.growth * rest.growth / 2)
        fragment = self._fragment(option.choice, rest.choice, values, size)
        cells = sorted(fragment.freed - rest.choice.always)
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

    def _resize(self, options: Sequence[Option[Any]], size: float, most: float, direction: int) -> None:
        """All the choices share the change, and one that is new takes larger steps."""
        surroundings = options[1]
        if direction < 0 and size <= _FIRST_SIZE / 2:
            surroundings.patience *= 1.2  # the model is large, or hard even in small parts
        if (size >= most and direction > 0) or (size <= 2 and direction < 0):
            return
        for option, share in zip(options, (1.0, 1.0, 0.25, 0.25, 0.5), strict=True):
            option.growth *= (1 + share * max(0.05, 0.4 / option.uses**0.5)) ** direction


def _surroundings(topology: Topology) -> list[Surroundings]:
    """The others stay; or start times may shift; or all arrays but one are free, as if derived from it."""
    scalars = [cells[0] for cells in topology.cells.values() if len(cells) == 1]
    everything = topology.graph.free_cells
    always = frozenset(scalars if len(scalars) <= len(everything) // 10 else ())
    pool = [x for x in everything if x not in always]
    choices = [Surroundings(pool, always)]
    if topology.times:
        choices.append(Surroundings(pool, always, topology.times))
    arrays = [cells for cells in topology.cells.values() if len(cells) > 3]
    if len(arrays) > 1:
        arrays.sort(key=lambda cells: min(topology.searched.get(x, math.inf) for x in cells))
        choices += [Surroundings(cells, topology.free.difference(cells)) for cells in arrays[:_MOST_LEADS]]
    return choices
