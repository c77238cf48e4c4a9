"""Short, repeatable large-neighbourhood searches, for ranking the operators that relax."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.formulation import cost_of
from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.kinds.base import Values
from noodle_mzn.search.lns.adaptive import AdaptiveSearch, Tuning
from noodle_mzn.search.lns.neighbourhoods import Draw, Generic, Neighbourhood, filled, generic_neighbourhoods
from noodle_mzn.search.lns.repair import Repairer
from noodle_mzn.search.lns.topology import Topology

_LARGEST_SHARE = 0.2
"""On a small instance CP-SAT could finish any fragment. It is the large one that matters, where it cannot."""
_SECONDS = 0.05


class Stage(NamedTuple):
    """A point in a search with the generic fragments, from which trials go on."""

    solution: Configuration
    tuning: Tuning


class FragmentTrials:
    """Work is counted in about seconds."""

    def __init__(self, graph: Graph, search: Sequence[Phase]) -> None:
        assert graph.objective
        self._graph, self._topology = graph, Topology(graph, search)
        self._repairer = Repairer(Dependencies(graph, graph.constraints, [graph.objective.variable]))
        self._generic = generic_neighbourhoods(self._topology)

    def stages(self, start: Configuration, count: int, work: float, seed: int, seconds: float) -> list[Stage]:
        """Poor to good solutions, at even steps along those that a generic search passes through.

        `seconds` by the clock cut it short.
        """
        search = self._search(self._generic, seed)
        passed = [start]
        for values, _ in self._improvements(search, start, work, time.monotonic() + seconds):
            passed.append(tuple(values[: self._graph.cell_count]))
        tuning = search.tuning()
        return [Stage(passed[(len(passed) - 1) * step // count], tuning) for step in range(1, count + 1)]

    def run(self, own: Neighbourhood | None, stage: Stage, work: float, seed: int) -> float:
        """The gain, averaged over the time, so that a quick gain counts for more.

        An operator's own fragments take two steps in three, and generic ones the others.
        """
        mixed = Generic("generic", self._any_generic)
        search = self._search([own, own, mixed] if own else [mixed] * 3, seed)
        search.adopt(stage.tuning)
        graph, area = self._graph, 0.0
        cost = cost_of(graph, graph.evaluate(stage.solution))
        for values, spent in self._improvements(search, stage.solution, work):
            area += (cost - cost_of(graph, values)) * max(0.25, 1 - spent / work / 2)
            cost = cost_of(graph, values)
        return area

    def close(self) -> None:
        self._repairer.close()

    def _any_generic(self, draw: Draw) -> None:
        filled(draw.random.choice(self._generic), draw)

    def _search(self, neighbourhoods: Sequence[Neighbourhood], seed: int) -> AdaptiveSearch:
        search = AdaptiveSearch(self._topology, self._repairer, neighbourhoods, Random(seed), is_counted=True)
        search.largest_share, search.seconds = _LARGEST_SHARE, _SECONDS
        return search

    def _improvements(
        self, search: AdaptiveSearch, start: Configuration, work: float, end: float = math.inf
    ) -> Iterator[tuple[Values, float]]:
        graph, spent = self._graph, 0.0
        values: Values = graph.evaluate(start)
        while spent < work and time.monotonic() < end:
            step = search.step(values, lambda: False)
            spent += step.seconds
            if step.values and cost_of(graph, step.values) < cost_of(graph, values):
                yield step.values, spent
            values = step.values or values
