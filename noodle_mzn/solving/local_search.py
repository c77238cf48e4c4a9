"""`noodle_mzn.search.search`: the solver's annealing engine alone, on a graph."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.core.clock import Clock
from noodle_mzn.search.compilation import warm_up
from noodle_mzn.search.parameters import SHARING
from noodle_mzn.search.records import Operator, Outcome, Solution, merged
from noodle_mzn.solving.engines.annealing import AnnealingEngine
from noodle_mzn.solving.moves import Moves
from noodle_mzn.solving.portfolio import Portfolio, Team
from noodle_mzn.solving.state import SharedState


def search(
    graph: Graph,
    operators: Sequence[Operator],
    *,
    seed: int,
    jobs: int,
    deadline: float | None,
    start: Configuration | None = None,
    on_solution: Callable[[Solution], None] | None = None,
    stop: threading.Event | None = None,
) -> Outcome:
    """Anneal with the operators and the generic moves, until the `time.monotonic` deadline or until `stop` is set.

    The search also ends at the first solution of a satisfaction model, and when the objective reaches its bound.
    `on_solution` is called in the calling thread, with ever better solutions, and last of all with the best.
    """
    warm_up()
    state = SharedState(graph, Clock(math.inf if deadline is None else deadline))
    if start is not None:
        state.offer(start, "start")
    moves = Moves(graph, (), operators, start, None, with_textbook=False)
    engines = [AnnealingEngine(state, moves, seed, number) for number in range(max(jobs, 1))]
    portfolio, reported = Portfolio(state, [Team(engines)]), list[Solution]()

    def report() -> None:
        state.settle()
        if (best := state.best) and (cells := tuple(best.values[: graph.cell_count])) not in (
            each.configuration for each in reported[-1:]
        ):
            reported[:] = [Solution(cells, graph.objective.sign * best.cost if graph.objective else None)]
            if on_solution:
                on_solution(reported[0])

    with ThreadPoolExecutor(len(engines), thread_name_prefix="search") as pool:
        try:
            futures = [pool.submit(portfolio.work) for _ in engines]
            while wait(futures, SHARING.turn_seconds / 10).not_done and not (stop and stop.is_set()):
                report()
        finally:
            state.halt.set()
    report()
    statistics = merged(usage for engine in engines for usage in engine.usage())
    return Outcome(reported[0] if reported else None, state.moves, tuple(statistics))
