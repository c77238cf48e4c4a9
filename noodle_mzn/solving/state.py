"""What the engines of a solve share: the best solution, the bound, and whether the run is over."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.formulation import cost_of
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.kinds.base import Values, Vars
from flatzinc_decomp.loading.written import Written
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import Stop
from noodle_mzn.search.control.stopping import Stopping
from noodle_mzn.search.parameters import SHARING


class Candidate(NamedTuple):
    """A configuration that satisfies every constraint, by the reference meaning."""

    values: Values
    """Up to date for all that a constraint or the objective reads."""
    cost: int


@dataclass
class Claim:
    """A solution by the compiled search's account. On a large instance a check in Python takes longer than a turn."""

    configuration: Configuration
    cost: int
    source: str
    is_refuted: bool = False


class NearMiss(NamedTuple):
    configuration: Configuration
    violation: float
    """How far it is from a solution, such as the number of constraints that it breaks."""


class SharedState:
    def __init__(
        self,
        graph: Graph,
        clock: Clock,
        wanted: float = 1,
        told_apart_by: Vars = (),
        stopping: Stopping | None = None,
        written: Written | None = None,
    ) -> None:
        """A satisfaction problem is over after `wanted` solutions, which differ in those variables."""
        self.graph, self.clock, self.wanted = graph, clock, wanted
        self.written = written or Written(graph)
        self.stopping = stopping or Stopping()
        self.closest: NearMiss | None = None
        """The nearest that an engine has come to a solution, while there is none."""
        self.moves = 0
        """Those that annealing has tried, on all threads."""
        self.first: Candidate | None = None
        self.best: Candidate | None = None
        """The local searches go on from this one."""
        self.claim: Claim | None = None
        """One that would beat it, and is checked once another engine or the user needs it."""
        self.answer: Candidate | None = None
        """The best that the model as written has confirmed. The graph may not derive its values."""
        self.bound: int | None = None
        """No solution costs less."""
        self.is_exhausted = False
        """Whether it is proved that there is no better solution, or for a satisfaction problem no other."""
        self.is_doubted = False
        """Whether a solution has contradicted a bound or a proof. None is believed after that."""
        self.listed: dict[tuple[int, ...], Candidate] = {}
        """The confirmed solutions of a satisfaction problem."""
        self.history: list[tuple[float, int, str]] = []
        """When each better solution came, its cost, and what found it."""
        self.notes: list[str] = []
        self.halt = Stop()
        """Set once the run is over, for whatever reason."""
        self.told_apart_by = told_apart_by
        self._is_good_enough = False
        self._sound: Candidate | None = None
        """The latest `best` that was confirmed."""
        self._is_wary = False
        """Whether one was not. Each is then confirmed before it counts."""
        self._closing_seconds = 0.0
        """What the last claim took to confirm."""
        self._lock, self._counting = threading.RLock(), threading.Lock()

    @cached_property
    def dependencies(self) -> Dependencies:
        graph = self.graph
        wanted = [graph.objective.variable] if graph.objective else self.told_apart_by
        return Dependencies(graph, (*graph.constraints, *graph.redundant), wanted)

    @property
    def is_over(self) -> bool:
        is_enough = self.is_exhausted or self._is_good_enough or len(self.listed) >= self.wanted
        is_used_up = self.moves_left <= 0 or self.seconds_left <= 0
        return is_enough or is_used_up or self.halt.is_set() or self.clock.stop.is_set()

    @property
    def seconds_left(self) -> float:
        """That an engine can count on: with a limit on stalling, only a better solution brings more."""
        left = self.clock.left - self._closing_seconds
        if self.stopping.stall is None or not (history := self.history):
            return left
        return min(left, history[-1][0] + self.stopping.stall - self.elapsed)

    @property
    def cost(self) -> int | None:
        """The least that is found or claimed."""
        return min((each.cost for each in (self.claim, self.best) if each), default=None)

    @property
    def moves_left(self) -> float:
        """If this is finite, annealing plans by it and not by the clock, so that a run repeats."""
        return math.inf if self.stopping.moves is None else self.stopping.moves - self.moves

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.clock.began

    def stake(self, claim: Claim) -> bool:
        """Returns whether it stands, as the best so far. One that may end the run is checked at once."""
        with self._lock:
            if (cost := self.cost) is not None and self.graph.objective and cost <= claim.cost:
                return False
            self.claim, is_final = claim, self.bound is not None and claim.cost <= self.bound
            is_counted = self.stopping.moves is not None
            if cost is None or is_final or is_counted or not self.graph.objective or self._suffices(claim):
                self.settle()
            else:
                self._log(claim.cost, claim.source)
            return not claim.is_refuted

    def settle(self) -> None:
        """Brings `best` up to date with `claim`."""
        with self._lock:
            if claim := self.claim:
                claim.is_refuted = not self.offer(claim.configuration, claim.source)
                self.claim = None
                if claim.is_refuted:
                    known = min((each.cost for each in (self.best, self.answer) if each), default=math.inf)
                    self.history = [entry for entry in self.history if entry[1] >= known]

    def offer(self, cells: Sequence[int], source: str) -> bool:
        """Checks a configuration, and keeps it if it is better. Returns whether it is a solution."""
        if best := self.best:
            values = self.dependencies.updated(best.values, cells)
        else:
            evaluated = self.graph.evaluate(cells)
            values = evaluated if self.graph.is_solution(evaluated) else None
        return values is not None and self.offer_checked(values, source)

    def offer_checked(self, values: Values, source: str) -> bool:
        """For values that satisfy the graph. A full check is dear, so later solutions wait for `confirm`."""
        candidate = Candidate(values, cost_of(self.graph, values))
        with self._lock:
            is_better = self.best is None or candidate.cost < self.best.cost
            if not self.graph.objective or (is_better and (self._is_wary or self.best is None)):
                if not self._is_confirmed(candidate):
                    return False
                self._sound = candidate if is_better else self._sound
            if is_better:
                self.first, self.best = self.first or candidate, candidate
                self._log(candidate.cost, source)
                self._compare()
        return True

    def offer_written(self, graph: Graph, cells: Sequence[int], source: str) -> Candidate | None:
        """For a configuration of the written model's `graph`. Returns it, unless it is no solution."""
        if not graph.is_solution(values := graph.evaluate(cells)):
            return None
        found = Candidate(self.written.lowered(values), cost_of(graph, values))
        with self._lock:
            self._keep(found)
            self._log(found.cost, source)
            if self.graph.objective or not self.best:
                self.offer(found.values[: self.graph.cell_count], source)
            self._compare()
        return found

    def prefer(self, written: Values) -> None:
        """For a solution of the written model that ties with the answer, and does better on a later goal."""
        with self._lock:
            assert self.answer
            self.answer = self.answer._replace(values=self.written.lowered(written))

    def confirm(self) -> Candidate | None:
        """Brings `answer` up to date with `best` and `claim`, and returns it."""
        with self._lock:
            began, is_claimed = time.monotonic(), self.claim is not None
            self.settle()
            answer = self._confirmed()
            if is_claimed:
                longest = SHARING.checking_share * (self.clock.end - self.clock.began)
                self._closing_seconds = min(time.monotonic() - began, longest)
            return answer

    def offer_closest(self, cells: Sequence[int], violation: float) -> None:
        """Keeps a configuration that is no solution, if none was nearer. Nothing is evaluated."""
        with self._lock:
            if self.closest is None or violation < self.closest.violation:
                self.closest = NearMiss(tuple(cells), violation)

    def count_moves(self, count: int) -> None:
        with self._counting:
            self.moves += count

    def raise_bound(self, bound: int) -> None:
        """Only for a bound that holds for all of the user's solutions."""
        with self._lock:
            if not self.is_doubted:
                self.bound = bound if self.bound is None else max(bound, self.bound)
                self._compare()

    def exhaust(self, is_refuted: bool) -> None:
        """For a proof that all solutions are listed, or that there is none."""
        with self._lock:
            if is_refuted and self.answer:
                self._doubt()
            self.is_exhausted = not self.is_doubted

    def _confirmed(self) -> Candidate | None:
        best, answer = self.best, self.answer
        if best and answer and best.cost < answer.cost and best is not self._sound:
            if self._is_confirmed(best):
                self._sound = best
            else:
                self.best, self._is_wary = self._sound, True
                self.history = [entry for entry in self.history if entry[1] >= answer.cost]
        return self.answer

    def _is_confirmed(self, candidate: Candidate) -> bool:
        graph, values = self.written.graph, self.written.lifted(candidate.values)
        if is_solution := graph.is_solution(values):
            self._keep(Candidate(self.written.lowered(values), cost_of(graph, values)))
        return is_solution and cost_of(graph, values) <= candidate.cost

    def _keep(self, confirmed: Candidate) -> None:
        if not self.graph.objective and len(self.listed) < self.wanted:
            self.listed.setdefault(tuple(confirmed.values[x] for x in self.told_apart_by), confirmed)
        if self.answer is None or confirmed.cost < self.answer.cost:
            self.answer = confirmed
            if self.is_exhausted:
                self._doubt()

    def _log(self, cost: int, source: str) -> None:
        if not self.history or cost < self.history[-1][1]:
            self.history.append((self.elapsed, cost, source))

    def _compare(self) -> None:
        if not self.graph.objective:
            return
        if self._suffices(self.best) or self._suffices(self.answer):
            self._is_good_enough = self._suffices(self._confirmed())
        if self.bound is None:
            return
        answer = self._confirmed() if self.best and self.best.cost <= self.bound else self.answer
        if answer and answer.cost < self.bound:
            self._doubt()
        elif answer and answer.cost == self.bound:
            self.is_exhausted = True

    def _suffices(self, candidate: Candidate | Claim | None) -> bool:
        goal = self.graph.objective
        if candidate is None or goal is None:
            return False
        # A float is rounded for the search, and only a confirmed solution has all the values of its formula.
        exact = self.graph.objective_value(self.answer.values) if self.answer and candidate is self.answer else None
        bound = None if self.bound is None else goal.unscaled(self.bound)
        return self.stopping.is_good_enough(goal.sign, goal.unscaled(candidate.cost) if exact is None else exact, bound)

    def _doubt(self) -> None:
        self.is_doubted, self.is_exhausted, self.bound = True, False, None
