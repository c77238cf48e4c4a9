"""The whole search: threads that anneal, and a calling thread that only reports and waits."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.ndl.attributes import variables_read
from noodle_mzn.search.annealing.annealer import merged
from noodle_mzn.search.annealing.incumbent import Incumbent
from noodle_mzn.search.annealing.schedule import Schedule
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.records import Operator, Outcome, Solution

_POLL_SECONDS = 0.01
_REPORT_SECONDS = 0.25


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
    instance = Instance(graph, variables_read(graph, (operator.program for operator in operators)))
    end = math.inf if deadline is None else deadline
    board = Incumbent(lambda: time.monotonic() >= end or bool(stop and stop.is_set()))
    workers = [Schedule(instance, board, seed, number) for number in range(max(jobs, 1))]

    def run(worker: Schedule) -> None:
        try:
            worker.use(operators)
            worker.repair(start, math.inf)
            seconds, first = 2.0, board.best
            while first and not board.is_over:
                left = end - time.monotonic()
                worker.round(seconds if left > 4 * seconds else left, first.configuration)
                seconds *= 4
        finally:
            board.close()  # whatever ends one thread ends them all

    reported: Solution | None = None

    def report() -> bool:
        nonlocal reported
        best = board.best
        if best is None or best.broken or (reported and reported.configuration == best.configuration):
            return False
        reported = Solution(best.configuration, instance.objective(best.cost))
        if on_solution:
            on_solution(reported)
        return True

    with ThreadPoolExecutor(len(workers), thread_name_prefix="search") as pool:
        try:
            futures = [pool.submit(run, worker) for worker in workers]
            quiet_until = 0.0
            while wait(futures, _POLL_SECONDS).not_done:
                began = time.monotonic()
                if began >= quiet_until and report():
                    # A slow callback holds the interpreter lock, which the workers need between slices.
                    quiet_until = began + max(_REPORT_SECONDS, 10 * (time.monotonic() - began))
        finally:
            board.close()
    for future in futures:
        future.result()
    report()
    statistics = merged([usage for worker in workers for usage in worker.usage()])
    return Outcome(reported, sum(usage.moves for usage in statistics), tuple(statistics))
