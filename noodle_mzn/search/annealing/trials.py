"""Short, repeatable searches with one operator, for ranking operators by use."""

from __future__ import annotations

from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.search.annealing.annealer import GENERIC_MOVES, Annealer
from noodle_mzn.search.annealing.strategies import ALL, Rates, Strategy, Weights, pricing
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.records import Operator, Trial

WORK_PER_SECOND = 200_000_000
"""Roughly, on one core of a current machine."""

_STAGES = 64
_COOLING = Rates(0.05, 1e-3)
_WEIGHTS = Weights(pressure=2.0, period=20, growth=0.03, smoothing=0.01, rise=0.02, fall=0.03, leash=400)


class Trials:
    """Prepares an instance once, for many runs. It serves one thread at a time."""

    def __init__(self, graph: Graph, wanted: frozenset[int] = frozenset()) -> None:
        """`wanted` are the variables behind the attributes that its operators read."""
        self.instance = Instance(graph, wanted)
        self._annealer = Annealer(self.instance)
        self._scales: dict[Configuration, float] = {}

    def run(
        self, operator: Operator | None, start: Configuration, *, work: int, seed: int, is_strict: bool = False
    ) -> Trial:
        """Anneal with the generic moves, and the operator beside them. The same arguments give the same result.

        What the operator preserves is never broken, or with `is_strict` anything.
        """
        annealer, preserved = self._annealer, operator.preserves if operator else frozenset()
        strategy = Strategy(_COOLING, ALL, _WEIGHTS) if is_strict else self._strategy(preserved, start)
        annealer.use((operator,) if operator else (), GENERIC_MOVES)
        annealer.seed(seed)
        annealer.begin(start, strategy, _STAGES)
        annealer.advance(work)
        (violation, cost), usage = annealer.best_score, annealer.usage()
        return Trial(
            objective=None if violation else annealer.instance.objective(cost),
            violation=violation,
            moves=sum(each.moves for each in usage),
            accepted=sum(each.accepted for each in usage),
            best=annealer.best_configuration,
        )

    def _strategy(self, preserved: frozenset[str], start: Configuration) -> Strategy:
        annealer = self._annealer
        graph = annealer.instance.graph
        if not (graph.objective and preserved and annealer.instance.permutations.any_outside(preserved)):
            return Strategy(_COOLING, preserved, _WEIGHTS)
        if start not in self._scales:
            annealer.use((), GENERIC_MOVES)
            annealer.seed(0)
            self._scales[start] = annealer.usual_rise(start)
        return pricing(self._scales[start], len(graph.free_cells), preserved)
