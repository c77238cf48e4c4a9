"""Short, repeatable large-neighbourhood searches, for finding out which fragments gain."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from random import Random
from typing import NamedTuple

from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.formulation import cost_of
from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.kinds.base import Values
from noodle_mzn.search.lns.adaptive import AdaptiveSearch, Experience
from noodle_mzn.search.lns.neighbourhoods import Neighbourhood, generic_neighbourhoods
from noodle_mzn.search.lns.repair import Repairer
from noodle_mzn.search.lns.surroundings import surroundings_of
from noodle_mzn.search.lns.topology import Topology

_LARGEST_SHARE = 0.2
"""On a small instance CP-SAT could finish any fragment. It is the large one that matters, where it cannot."""
_SECONDS = 0.06


class Leg(NamedTuple):
    """A stretch of a search. Work is counted in about seconds."""

    start: Configuration
    experience: Experience
    preferences: Mapping[str, float]
    work: float
    seed: int


class Observation(NamedTuple):
    """Of one fragment."""

    choices: Mapping[str, str]
    gain: float
    """As a share of the objective."""
    work: float


class Log(NamedTuple):
    observations: Sequence[Observation]
    end: Configuration
    experience: Experience


class FragmentTrials:
    def __init__(self, graph: Graph, search: Sequence[Phase]) -> None:
        assert graph.objective
        self._graph, self._topology = graph, Topology(graph, search)
        self._repairer = Repairer(Dependencies(graph, graph.constraints, [graph.objective.variable]))
        self._generic = generic_neighbourhoods(self._topology)
        # Leaving most cells free is cheap only on a small instance, and hides which cells were drawn.
        self._surroundings = [each for each in surroundings_of(self._topology) if len(each.always) < len(each.pool)]

    def run(self, own: Sequence[Neighbourhood], leg: Leg) -> Log:
        """With these neighbourhoods beside the generic ones."""
        graph, kinds, random = self._graph, [*own, *self._generic], Random(leg.seed)
        search = AdaptiveSearch(self._topology, self._repairer, kinds, random, True, self._surroundings)
        search.largest_share, search.seconds = _LARGEST_SHARE, _SECONDS
        search.adopt(leg.experience)
        search.prefer(leg.preferences)
        values: Values = graph.evaluate(leg.start)
        observations, spent = [], 0.0
        while spent < leg.work:
            step, before = search.step(values, lambda: False), cost_of(graph, values)
            values, spent = step.values or values, spent + step.seconds
            after = cost_of(graph, values)
            gain = (before - after) / max(1, abs(before), abs(after))
            observations.append(Observation(step.choices, gain, step.seconds))
        return Log(observations, tuple(values[: graph.cell_count]), search.experience())
