import threading
import time
from itertools import pairwise, permutations

import pytest

from flatzinc_decomp.core.domain import UNBOUNDED, Domain
from flatzinc_decomp.kinds.linear import AtMost, Equal
from noodle_mzn.search import search
from tests.search.graphs import (
    THREE_OPT,
    TWO_OPT,
    Builder,
    colouring,
    distances,
    latin,
    objective_of,
    operator,
    queens,
    tour,
    tsp,
)


def solve(graph, operators=(), *, until=lambda solution: False, jobs=1, **options):
    """Search until a solution is good enough. The deadline is only there to end a test that fails."""
    stop, seen = threading.Event(), []

    def on_solution(solution):
        seen.append(solution)
        if until(solution):
            stop.set()

    deadline = options.pop("deadline", time.monotonic() + 20)
    outcome = search(
        graph, operators, seed=1, jobs=jobs, deadline=deadline, on_solution=on_solution, stop=stop, **options
    )
    assert all(graph.is_admissible(solution.configuration) for solution in seen)
    assert outcome.best == (seen[-1] if seen else None)
    return outcome, seen


@pytest.mark.parametrize("jobs", [1, 2])
def test_finds_the_shortest_tour(jobs):
    graph, table = tsp(9), distances(9)
    shortest = min(sum(table[a][b] for a, b in pairwise((0, *order, 0))) for order in permutations(range(1, 9)))
    operators = [operator(TWO_OPT, graph, "two"), operator(THREE_OPT, graph, "three")]
    outcome, seen = solve(graph, operators, until=lambda solution: solution.objective == shortest, jobs=jobs)
    assert outcome.best.objective == shortest
    assert all(solution.objective == objective_of(graph, solution.configuration) for solution in seen)
    assert all(earlier.objective > later.objective for earlier, later in pairwise(seen))
    assert [usage.name for usage in outcome.statistics if not usage.is_generic] == ["two", "three"]
    assert outcome.moves == sum(usage.moves for usage in outcome.statistics) > 0


def test_work_goes_to_the_operator_that_gains():
    graph = tsp(100)
    idle = operator("constraint(any, A, B), swap(A, B), swap(A, B)", graph, "idle")
    operators = [operator(THREE_OPT, graph, "useful"), idle]
    outcome, _ = solve(graph, operators, until=lambda solution: solution.objective < 9500, start=tour(100))
    work = {usage.name: usage.work for usage in outcome.statistics}
    assert work["useful"] > 2 * work["idle"]


def test_a_satisfaction_model_ends_at_its_first_solution():
    outcome, seen = solve(queens(30), deadline=None, jobs=2)
    assert len(seen) == 1
    assert outcome.best.objective is None


def test_starts_from_nothing():
    outcome, _ = solve(latin(12), until=lambda solution: True)
    assert outcome.best is not None


def test_an_operator_that_preserves_only_some_constraints():
    graph = latin(8)
    in_column = operator("constraint(columns, A, B), swap(A, B)", graph, preserves=["columns"])
    # A random square costs about 50 for each cell.
    outcome, _ = solve(graph, [in_column], until=lambda solution: solution.objective < 35 * 8**2)
    assert outcome.best.objective < 35 * 8**2
    assert outcome.statistics[0].accepted > 0


def test_equations_over_unbounded_integers():
    builder = Builder()
    x, y = builder.array("x", [(1, 2)], Domain.between(-UNBOUNDED, UNBOUNDED))
    builder.require("sum", Equal((1, 1), (x, y), 1_234_567))
    builder.require("difference", Equal((1, -1), (x, y), -765_433))
    assert solve(builder.graph())[0].best.configuration == (234_567, 1_000_000)


@pytest.mark.parametrize(("sense", "bound"), [("minimize", 3), ("maximize", 12)])
def test_ends_at_the_objectives_bound(sense, bound):
    builder = Builder()
    cells = builder.array("x", [(1, 3)], Domain.between(1, 9))
    builder.require("budget", AtMost((1, 1, 1), cells, 12))
    assert solve(builder.graph(builder.sum(cells, 3, 12), sense), deadline=None)[0].best.objective == bound


def test_no_solution_by_the_deadline():
    outcome, seen = solve(colouring(3, 2, [(0, 1), (1, 2), (0, 2)]), deadline=time.monotonic() + 0.3)
    assert (outcome.best, seen) == (None, [])


def test_the_start_is_returned_when_there_is_no_time():
    outcome, _ = solve(tsp(8), start=tour(8), deadline=time.monotonic() - 1)
    assert outcome.best.configuration == tour(8)


@pytest.mark.parametrize(("bound", "expected"), [(4, (4,)), (3, None)])
def test_nothing_to_decide(bound, expected):
    builder = Builder()
    builder.require("small", AtMost((1,), builder.array("x", [], Domain.of([4])), bound))
    outcome, _ = solve(builder.graph(), deadline=None)
    assert (outcome.best and outcome.best.configuration) == expected


def test_an_error_in_the_callback_ends_the_threads():
    def interrupt(solution):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search(tsp(8), (), seed=1, jobs=2, deadline=None, on_solution=interrupt)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("search")]
