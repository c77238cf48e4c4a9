"""What the engines of a solve share: the best solution, the bound, and whether the run is over."""

from __future__ import annotations

import math
import threading
import time
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.formulation import cost_of
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.kinds.base import Values, Vars
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import Stop
from noodle_mzn.search.control.stopping import Stopping


class Candidate(NamedTuple):
    """A configuration that satisfies every constraint, by the reference meaning."""

    values: Values
    """Up to date for all that a constraint or the objective reads."""
    cost: int


class NearMiss(NamedTuple):
    configuration: Configuration
    violation: float
    """How far it is from a solution, such as the number of constraints that it breaks."""


class SharedState:
    def __init__(
        self, graph: Graph, clock: Clock, wanted: float = 1, told_apart_by: Vars = (), stopping: Stopping | None = None
    ) -> None:
        """A satisfaction problem is over after `wanted` solutions, which differ in those variables."""
        self.graph, self.clock, self.wanted = graph, clock, wanted
        self.stopping = stopping or Stopping()
        self.closest: NearMiss | None = None
        """The nearest that an engine has come to a solution, while there is none."""
        self.moves = 0
        """Those that annealing has tried, on all threads."""
        self.first: Candidate | None = None
        self.best: Candidate | None = None
        self.bound: int | None = None
        """No solution costs less."""
        self.is_exhausted = False
        """Whether it is proved that there is no better solution, or for a satisfaction problem no other."""
        self.listed: dict[tuple[int, ...], Candidate] = {}
        """The solutions of a satisfaction problem."""
        self.history: list[tuple[float, int, str]] = []
        """When each better solution came, its cost, and what found it."""
        self.notes: list[str] = []
        self.halt = Stop()
        """Set once the run is over, for whatever reason."""
        self.told_apart_by = told_apart_by
        self._lock = threading.Lock()

    @cached_property
    def dependencies(self) -> Dependencies:
        graph = self.graph
        wanted = [graph.objective.variable] if graph.objective else self.told_apart_by
        return Dependencies(graph, (*graph.constraints, *graph.redundant), wanted)

    @property
    def is_over(self) -> bool:
        is_enough = self.is_exhausted or len(self.listed) >= self.wanted or self.moves_left <= 0
        return is_enough or self.halt.is_set() or self.clock.stop.is_set() or self.clock.expired

    @property
    def moves_left(self) -> float:
        """If this is finite, annealing plans by it and not by the clock, so that a run repeats."""
        return math.inf if self.stopping.moves is None else self.stopping.moves - self.moves

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.clock.began

    def gains_since(self, seconds: float) -> Counter[str]:
        """By how much each source has lowered the cost."""
        gains: Counter[str] = Counter()
        for (_, before, _), (when, cost, source) in pairwise(self.history):
            gains[source] += (before - cost) * (when > seconds)
        return +gains

    def offer(self, cells: Sequence[int], source: str) -> bool:
        """Checks a configuration, and keeps it if it is better. Returns whether it is a solution."""
        if best := self.best:
            values = self.dependencies.updated(best.values, cells)
        else:
            evaluated = self.graph.evaluate(cells)
            values = evaluated if self.graph.is_solution(evaluated) else None
        if values is not None:
            self.offer_checked(values, source)
        return values is not None

    def offer_checked(self, values: Values, source: str) -> None:
        candidate = Candidate(values, cost_of(self.graph, values))
        with self._lock:
            if not self.graph.objective and len(self.listed) < self.wanted:
                self.listed.setdefault(tuple(values[x] for x in self.told_apart_by), candidate)
            if self.best is None or candidate.cost < self.best.cost:
                self.first, self.best = self.first or candidate, candidate
                self.history.append((self.elapsed, candidate.cost, source))
                self._compare()

    def offer_closest(self, cells: Sequence[int], violation: float) -> None:
        """Keeps a configuration that is no solution, if none was nearer. Nothing is evaluated."""
        with self._lock:
            if self.closest is None or violation < self.closest.violation:
                self.closest = NearMiss(tuple(cells), violation)

    def count_moves(self, count: int) -> None:
        with self._lock:
            self.moves += count

    def raise_bound(self, bound: int) -> None:
        """Only for a bound that holds for all of the user's solutions."""
        with self._lock:
            self.bound = bound if self.bound is None else max(bound, self.bound)
            self._compare()

    def _compare(self) -> None:
        if self.best and self.bound is not None and self.graph.objective and self.bound >= self.best.cost:
            self.bound, self.is_exhausted = self.best.cost, True
