"""One solve of one instance, whether it came from a model or from FlatZinc."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from flatzinc_decomp.errors import NoAnswerError, NoodleError, TimeLimitError
from flatzinc_decomp.exact.sampling import Solvable, sample
from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import Progress, Status
from noodle_mzn.search import Operator, Solution, search
from noodle_mzn.solving.choice import Choice
from noodle_mzn.solving.operators import at_hand, synthesize_and_remember

_SYNTHESIS_SHARE = 0.4
_LEAST_SYNTHESIS_SECONDS = 3.0
_PATIENCE = 0.15
"""The share of the time that local search has for a first solution, before Gecode is asked for one."""
_GECODE_SHARE = 0.4


@dataclass
class Solver:
    instance: Solvable
    clock: Clock
    seed: int
    jobs: int
    progress: Progress
    on_solution: Callable[[Solution], None] = lambda _: None
    """Gets ever better solutions, each rechecked in full by the reference semantics."""
    best: Solution | None = field(default=None, init=False)
    moves: int = field(default=0, init=False)

    def run(self, choice: Choice) -> None:
        """Raises NoAnswerError if the instance is proved unsatisfiable."""
        graph = self.instance.graph
        operators = at_hand(choice, graph, _SYNTHESIS_SHARE * self.clock.left)
        self.clock.stop.is_heeded = True
        if not graph.free_cells:
            return self._offer(tuple(domain.low for domain in graph.domains[: graph.cell_count]))
        if operators is None and _SYNTHESIS_SHARE * self.clock.left >= _LEAST_SYNTHESIS_SECONDS:
            self._search((), self.clock.share(0.05), until_first=True)
            operators = () if self._is_done else self._synthesize()
        self._search(operators or (), self.clock, patience=_PATIENCE * self.clock.left)
        if self.best is None and not self.clock.expired:
            self._ask_gecode()
            self._search(operators or (), self.clock)
        return None

    @property
    def _is_done(self) -> bool:
        return self.clock.stop.is_set() or (self.best is not None and self.best.objective is None)

    def _synthesize(self) -> Sequence[Operator]:
        known = [self.best.configuration] if self.best else []
        clock = self.clock.share(_SYNTHESIS_SHARE)
        try:
            return synthesize_and_remember(self.instance, known, self.seed, self.jobs, clock, self.progress)
        except NoodleError as error:
            if type(error) is NoAnswerError:
                raise
            self.progress(Status("going on with generic moves alone", detail=str(error)))
            return ()

    def _ask_gecode(self) -> None:
        if not self._is_done:
            self.progress(Status("asking Gecode for a first solution"))
            with suppress(TimeLimitError):
                for found in sample(
                    self.instance, 1, self.seed, self.clock.share(_GECODE_SHARE).deadline
                ).configurations:
                    self._offer(found)

    def _search(
        self, operators: Sequence[Operator], clock: Clock, patience: float | None = None, until_first: bool = False
    ) -> None:
        """Gives up after `patience` seconds without any solution."""
        if self._is_done:
            return
        self.progress(Status("searching", detail=f"{len(operators)} operators and the generic moves"))
        give_up = Clock.start(patience)
        stop = _Condition(lambda: clock.stop.is_set() or (until_first if self.best else give_up.expired))
        outcome = search(
            self.instance.graph,
            operators,
            seed=self.seed,
            jobs=self.jobs,
            deadline=clock.deadline,
            start=self.best.configuration if self.best else None,
            on_solution=lambda solution: self._offer(solution.configuration),
            stop=stop,
        )
        self.moves += outcome.moves

    def _offer(self, configuration: Configuration) -> None:
        graph = self.instance.graph
        values = graph.evaluate(configuration)
        if graph.broken(values) or not all(values[x] in graph.domains[x] for x in graph.free_cells):
            return
        objective = None
        if graph.objective:
            objective = values[graph.objective.variable]
            sign = 1 if graph.objective.sense == "minimize" else -1
            if self.best and self.best.objective is not None and sign * objective >= sign * self.best.objective:
                return
            self.progress(Status("improving", detail=f"objective {objective}"))
        elif self.best:
            return
        self.best = Solution(tuple(values[: graph.cell_count]), objective)
        self.on_solution(self.best)


class _Condition(threading.Event):
    """An event that is set whenever the test holds."""

    def __init__(self, test: Callable[[], bool]) -> None:
        super().__init__()
        self._test = test

    def is_set(self) -> bool:
        if self._test():
            self.set()
        return super().is_set()
