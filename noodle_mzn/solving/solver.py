"""One solve of one instance, whether it came from a model or from FlatZinc."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence

from flatzinc_decomp.exact.polishing import polished
from flatzinc_decomp.graph.model import Configuration
from flatzinc_decomp.loading.flat_instance import FlatInstance
from flatzinc_decomp.loading.instance import Instance
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.failures import is_debugging, one_line
from noodle_mzn.core.gains import Gain, summed
from noodle_mzn.core.progress import Progress, Status
from noodle_mzn.core.result import Result
from noodle_mzn.core.stragglers import leave_behind
from noodle_mzn.search.parameters import SHARING
from noodle_mzn.search.records import Operator, Solution
from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.engines.learning import LearningEngine, Learnt
from noodle_mzn.solving.engines.whole import WholeModel
from noodle_mzn.solving.lineup import line_up
from noodle_mzn.solving.moves import Moves
from noodle_mzn.solving.operators import ready, remembered
from noodle_mzn.solving.portfolio import Portfolio
from noodle_mzn.solving.request import Request
from noodle_mzn.solving.state import Candidate, SharedState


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
        self.state = SharedState(instance.graph, clock, request.wanted, printed, request.stopping, instance.written)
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
        return self.state.moves

    @property
    def trace(self) -> tuple[tuple[float, float | None], ...]:
        """When each better solution came, and its objective. The last is that of `best`."""
        goal, answer = self.state.graph.objective, self.state.answer
        if not self.best or not answer:
            return ()
        history = [(round(at, 3), cost) for at, cost, _ in self.state.history if cost >= answer.cost]
        steps = [(at, goal.unscaled(cost)) for at, cost in history[:-1]] if goal else []
        return (*steps, (history[-1][0] if history else round(self.state.elapsed, 3), self.best.objective))

    @property
    def gains(self) -> tuple[Gain, ...]:
        return summed(gain for engine in self._engines for gain in engine.gains())

    @property
    def learnt(self) -> Learnt | None:
        return next((each.learnt for each in self._engines if isinstance(each, LearningEngine)), None)

    def run(self, watch: Callable[[], None] = lambda: None) -> None:
        """`watch` is called now and then, on this thread."""
        state, instance, request = self.state, self._instance, self._request
        earlier, self.operators = remembered(instance.graph) if request.may_learn else (None, [])
        if request.choice.given.operators:
            is_named = not isinstance(instance, Instance) or instance.is_named
            self.operators, state.notes = ready(request.choice.given, instance.graph, is_named)
        state.clock.stop.is_heeded = True
        model = WholeModel(state, instance.search, instance.warm_start)
        try:
            self._supervise(self._portfolios(model, earlier), watch)
            self._report()
        except Exception as error:
            if state.answer is None or is_debugging():
                raise
            state.notes.append(f"The search ended early: {one_line(error)}.")
            self._announce(state.answer)
        state.notes += model.notes()
        if 0 < state.moves_left < math.inf and state.clock.left <= 0:
            state.notes.append(f"The time limit came after {state.moves:,} of the moves, so another run may differ.")

    def _portfolios(self, model: WholeModel, earlier: Result | None) -> list[Portfolio]:
        """What each thread is to work on, once the model's own suggestions have been tried."""
        state, instance, request, graph = self.state, self._instance, self._request, self._instance.graph
        if (start := self._warm_start()) is not None:
            state.offer(start, "warm start")
        if not graph.free_cells:
            state.offer([domain.low for domain in graph.domains[: graph.cell_count]], "the model")
            state.is_exhausted = graph.is_complete and instance.written is None
            request = Request(request.choice, "exact", request.seed)  # the model as written may have more to choose
        if state.is_over:
            return []
        self._progress(Status("searching", detail=", ".join(operator.name for operator in self.operators)))
        with_textbook = not request.choice.is_generic_only
        moves = Moves(graph, instance.search, self.operators, start, state.clock.deadline, with_textbook)
        learning = LearningEngine(state, moves, instance, request, earlier, self._progress)
        portfolios = line_up(model, moves, request, learning if request.may_learn else None)
        self._engines = list(dict.fromkeys(engine for each in portfolios for engine in each.engines))
        return portfolios

    def _warm_start(self) -> Configuration | None:
        """The model's suggestion, with the lowest value where it has none that fits."""
        given, domains = self._instance.warm_start, self.state.graph.domains[: self.state.graph.cell_count]
        cells = (given[x] if x in given and given[x] in domain else domain.low for x, domain in enumerate(domains))
        return tuple(cells) if given else None

    def _supervise(self, portfolios: Sequence[Portfolio], watch: Callable[[], None]) -> None:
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
                time.sleep(SHARING.poll_seconds)
                watch()
                if (now := time.monotonic()) >= due or (self.best is None and state.answer):
                    self._report()
                    due = now + max(SHARING.turn_seconds, (time.monotonic() - now) / SHARING.checking_share)
        finally:
            state.halt.set()
            end = time.monotonic() + SHARING.turn_seconds  # for the engines to hand in their last solutions
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join(max(0.0, end - time.monotonic()))
            for engine in self._engines:
                engine.close()
            leave_behind(threads)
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
        graph = self.state.graph
        seconds = max(SHARING.turn_seconds, SHARING.checking_share * self.state.clock.left)
        values = polished(graph, confirmed.values, seconds)
        if self._is_better(objective := graph.objective_value(values)):
            self.best = Solution(tuple(confirmed.values[: graph.cell_count]), objective, values)
            self._on_solution(self.best)
            if objective is not None:
                self._progress(self._status("improving", f"objective {objective}"))

    def _is_better(self, objective: float | None) -> bool:
        """A float objective is rounded for the engines, so what they take for better may not be."""
        goal, best = self.state.graph.objective, self.best.objective if self.best else None
        if goal is None or objective is None or best is None:
            return True
        has_more_goals = goal.ties > 1 or bool(self.state.written.later_goals)
        return goal.sign * objective < goal.sign * best or (has_more_goals and objective == best)

    def _status(self, stage: str, detail: str = "") -> Status:
        objective, left = self.best.objective if self.best else None, max(0.0, self.state.clock.left)
        return Status(stage, detail=detail, objective=objective, bound=self.bound, seconds_left=left)
