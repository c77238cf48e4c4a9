"""One solve of one instance, whether it came from a model or from FlatZinc."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from flatzinc_decomp.graph.model import Configuration
from flatzinc_decomp.loading.flat_instance import FlatInstance
from flatzinc_decomp.loading.instance import Instance
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.gains import Gain, summed
from noodle_mzn.core.progress import Progress, Status
from noodle_mzn.core.result import Result
from noodle_mzn.search.records import Operator, Solution
from noodle_mzn.solving.engines.annealing import AnnealingEngine
from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.engines.learning import LearningEngine, Learnt
from noodle_mzn.solving.engines.whole import WholeModel
from noodle_mzn.solving.lineup import line_up
from noodle_mzn.solving.moves import Moves
from noodle_mzn.solving.operators import operators_of, remembered
from noodle_mzn.solving.portfolio import Portfolio
from noodle_mzn.solving.request import Choice, Request
from noodle_mzn.solving.state import Candidate, SharedState

_POLL_SECONDS = 0.01
_STATUS_SECONDS = 0.25
_RECHECK_SHARE = 0.04
_PARTING_SECONDS = 0.4
"""How long the engines get to hand in their last solutions."""


class Solver:
    def __init__(
        self,
        instance: Instance | FlatInstance,
        request: Request,
        clock: Clock,
        progress: Progress,
        on_solution: Callable[[Solution], None] = lambda _: None,
    ) -> None:
        """`on_solution` gets ever better solutions, each checked in full against the model as written."""
        self.best: Solution | None = None
        self._instance, self._request, self._progress, self._on_solution = instance, request, progress, on_solution
        printed = tuple(x for output in instance.outputs for x in output.cells) if request.wanted > 1 else ()
        self.state = SharedState(instance.graph, clock, request.wanted, printed, written=instance.written)
        self._engines: list[Engine] = []
        self.operators: Sequence[Operator] = ()
        """Those that it started with."""
        self._checked: Candidate | None = None
        self._listed = 0

    @property
    def is_proved(self) -> bool:
        """That the best solution is optimal, that all solutions have been given, or that there is none."""
        return self.state.is_exhausted

    @property
    def bound(self) -> float | None:
        objective, bound = self.state.graph.objective, self.state.bound
        if self.is_proved and self.best:
            return self.best.objective
        return None if objective is None or bound is None else objective.unscaled(bound)

    @property
    def moves(self) -> int:
        return sum(each.move_count for each in self._engines if isinstance(each, AnnealingEngine))

    @property
    def gains(self) -> tuple[Gain, ...]:
        return summed(gain for engine in self._engines for gain in engine.gains())

    @property
    def learnt(self) -> Learnt | None:
        return next((each.learnt for each in self._engines if isinstance(each, LearningEngine)), None)

    def run(self) -> None:
        state, instance, choice = self.state, self._instance, self._request.choice
        graph, is_learning = instance.graph, choice == Choice() and self._request.engines != "exact"
        earlier, self.operators = remembered(graph) if is_learning else (None, [])
        if choice.result:
            self.operators = self._given(choice.result)
        state.clock.stop.is_heeded = True
        start = self._warm_start()
        if start is not None:
            state.offer(start, "warm start")
        model, request = WholeModel(state, instance.search, instance.warm_start), self._request
        if not graph.free_cells:
            state.offer([domain.low for domain in graph.domains[: graph.cell_count]], "the model")
            state.is_exhausted = graph.is_complete and instance.written is None
            request = replace(request, engines="exact")  # the model as written may have more to choose
        if not state.is_over:
            self._progress(Status("searching", detail=f"{len(self.operators)} operators and the generic moves"))
            moves = Moves(graph, instance.search, self.operators, start, state.clock.deadline)
            learning = LearningEngine(state, moves, instance, self._request, earlier, self._progress)
            portfolios = line_up(model, moves, request, learning if is_learning else None)
            self._engines = list(dict.fromkeys(engine for each in portfolios for engine in each.engines))
            self._supervise(portfolios)
        self._report()
        state.notes += model.notes()

    def _given(self, result: Result) -> list[Operator]:
        instance = self._instance
        operators, notes = operators_of(result, instance.graph, not isinstance(instance, Instance) or instance.is_named)
        self.state.notes += notes
        return operators

    def _warm_start(self) -> Configuration | None:
        """The model's suggestion, with the lowest value where it has none that fits."""
        given, domains = self._instance.warm_start, self.state.graph.domains[: self.state.graph.cell_count]
        cells = (given[x] if x in given and given[x] in domain else domain.low for x, domain in enumerate(domains))
        return tuple(cells) if given else None

    def _supervise(self, portfolios: Sequence[Portfolio]) -> None:
        """The calling thread only waits and reports, so that it hears signals and keeps the time limit."""
        state, errors = self.state, list[BaseException]()

        def work(portfolio: Portfolio) -> None:
            try:
                portfolio.work()
            except BaseException as error:
                errors.extend([] if state.is_over else [error])
                state.halt.set()

        threads = [threading.Thread(target=work, args=(each,), daemon=True) for each in portfolios]
        try:
            for thread in threads:
                thread.start()
            due = 0.0
            while not state.is_over and any(thread.is_alive() for thread in threads):
                time.sleep(_POLL_SECONDS)
                if (now := time.monotonic()) >= due or (self.best is None and state.answer):
                    self._report()
                    due = time.monotonic() + max(_STATUS_SECONDS, (time.monotonic() - now) / _RECHECK_SHARE)
        finally:
            state.halt.set()
            end = time.monotonic() + _PARTING_SECONDS
            for thread in threads:
                thread.join(max(0.0, end - time.monotonic()))
            for engine in self._engines:
                engine.close()
        if errors:
            raise errors[0]

    def _report(self) -> None:
        state = self.state
        fresh = list(state.listed.values())[self._listed :]
        self._listed += len(fresh)
        if state.graph.objective and (best := state.confirm()) and best is not self._checked:
            fresh, self._checked = [best], best
        for candidate in fresh:
            self._announce(candidate)
        self._progress(self._status("searching"))

    def _announce(self, confirmed: Candidate) -> None:
        graph, values = self.state.graph, confirmed.values
        if self._is_better(objective := graph.objective_value(values)):
            self.best = Solution(tuple(values[: graph.cell_count]), objective, values)
            self._on_solution(self.best)
            if objective is not None:
                self._progress(self._status("improving", f"objective {objective}"))

    def _is_better(self, objective: float | None) -> bool:
        """A float objective is rounded for the engines, so what they take for better may not be."""
        goal, best = self.state.graph.objective, self.best.objective if self.best else None
        return goal is None or objective is None or best is None or goal.sign * objective < goal.sign * best

    def _status(self, stage: str, detail: str = "") -> Status:
        objective, left = self.best.objective if self.best else None, max(0.0, self.state.clock.left)
        return Status(stage, detail=detail, objective=objective, bound=self.bound, seconds_left=left)
