"""Short, repeatable searches with one operator, for ranking operators by use."""

from __future__ import annotations

from flatzinc_decomp.graph import Configuration, Graph
from noodle_mzn.search.instance import Instance
from noodle_mzn.search.records import Operator, Trial
from noodle_mzn.search.strategies import Rates, Strategy, Weights
from noodle_mzn.search.walker import GENERIC_MOVES, Walker

WORK_PER_SECOND = 200_000_000
"""Roughly, on one core of a current machine."""

_STAGES = 64
_COOLING = Rates(0.05, 1e-3)
_WEIGHTS = Weights(pressure=2.0, period=20, growth=0.03, smoothing=0.01, rise=0.02, fall=0.03)


class Trials:
    """Prepares an instance once, for many runs. It serves one thread at a time."""

    def __init__(self, graph: Graph) -> None:
        self._walker = Walker(Instance(graph))

    def run(self, operator: Operator | None, start: Configuration, *, work: int, seed: int) -> Trial:
        """Anneal with the operator alone, or with the generic moves alone. The same arguments give the same result."""
        walker = self._walker
        if operator is None:
            walker.use((), GENERIC_MOVES)
        else:
            walker.use((operator,), ())
        walker.seed(seed)
        walker.begin(start, Strategy(_COOLING, operator.preserves if operator else frozenset(), _WEIGHTS), _STAGES)
        walker.advance(work)
        (violation, cost), usage = walker.best_score, walker.usage()
        return Trial(
            objective=None if violation else walker.instance.objective(cost),
            violation=violation,
            moves=sum(each.moves for each in usage),
            accepted=sum(each.accepted for each in usage),
        )
