"""What a solve without a solution can still tell: which constraints the nearest assignment breaks."""

from __future__ import annotations

import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

from flatzinc_decomp import load
from flatzinc_decomp.errors import NoodleError
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.loading.instance import Instance
from noodle_mzn.solving.state import SharedState

_SLOWER = 4
"""How many times as long loading takes when constraints are traced to their lines."""
_MOST_SHARE, _OVERTIME = 0.25, 2.0
"""That may take this share of the time limit, and these seconds beyond it."""


@dataclass(frozen=True)
class Broken:
    type: str
    source: str
    """`file:line`, if it is known."""
    count: int
    text: str = ""
    """That line of the model."""

    def __str__(self) -> str:
        return "  ".join(filter(None, (self.source, f"{self.count} of {self.type}", self.text.strip())))


def broken_by(graph: Graph, configuration: Configuration) -> tuple[Broken, ...]:
    """In the order of the source."""
    values = graph.evaluate(configuration)
    counts = Counter(each.type for each in (*graph.constraints, *graph.redundant) if not each.relation.holds(values))
    known = [Broken(each.name, each.source, counts.pop(each.name, 0), each.text) for each in graph.constraint_types]
    return tuple(each for each in known if each.count) + tuple(Broken(name, "", n) for name, n in counts.items())


class Tracing:
    """A large model is loaded without its lines. This loads it again with them, if a run is heading for no solution."""

    def __init__(self, instance: Instance, state: SharedState, loading_seconds: float) -> None:
        self._instance, self._state, self._seconds = instance, state, _SLOWER * loading_seconds
        self._is_affordable = self._seconds <= _MOST_SHARE * (state.clock.end - state.clock.began) + _OVERTIME
        self._traced = instance if instance.is_named else None

    def watch(self) -> None:
        """Call it now and then while the engines run. It starts in time to end with them."""
        if self._state.clock.left + _OVERTIME / 2 < self._seconds:
            self._load()

    def broken(self, configuration: Configuration) -> tuple[Broken, ...]:
        self._load()
        own, traced = self._instance.graph, self._traced
        return broken_by(traced.graph if traced and _shapes(traced.graph) == _shapes(own) else own, configuration)

    def _load(self) -> None:
        state = self._state
        if self._is_affordable and not self._traced and state.closest and not state.answer:
            self._is_affordable = False
            left = 0.0 if state.clock.stop.is_set() else max(0.0, state.clock.left)
            with suppress(NoodleError, MemoryError):
                self._traced = load(self._instance.source, time.monotonic() + left + _OVERTIME)


def _shapes(graph: Graph) -> list[object]:
    return [(array.name, array.index_sets) for array in graph.decision_types]
