"""The examples that say the experts' moves, against plain lists of routes and tasks."""

from itertools import combinations, pairwise, permutations

import pytest

from noodle_mzn import check, load_operator, search
from tests import oracle
from tests.support import OPERATORS, configurations, files, instance, program, prolog_neighbours

ROUTES = [[1, 2, 3, 4], [5, 6, 7], [8]]
"""For 8 customers. The vehicles start at the nodes 9 to 11, and end at 12 to 14."""
DURATIONS = [1, 6, 1, 5, 5, 2, 2, 1, 2, 4, 5, 4]
MACHINES = [3, 1, 2, 3, 1, 2, 1, 3, 2, 2, 3, 1]
SCHEDULE = (0, 2, 8, 1, 8, 13, 0, 6, 9, 0, 7, 13)


def successors(routes):
    tour = [node for vehicle, route in enumerate(routes) for node in (9 + vehicle, *route, 12 + vehicle)]
    return tuple(after for _, after in sorted(pairwise([*tour, tour[0]])))


def with_routes(changes):
    return successors([changes.get(vehicle, route) for vehicle, route in enumerate(ROUTES)])


def tails_exchanged():
    for (v, a), (w, b) in combinations(enumerate(ROUTES), 2):
        yield from (
            with_routes({v: a[:i] + b[j:], w: b[:j] + a[i:]}) for i in range(len(a) + 1) for j in range(len(b) + 1)
        )


def stretches_moved():
    for v, route in enumerate(ROUTES):
        for i, j in combinations(range(len(route) + 1), 2):
            rest = route[:i] + route[j:]
            for w, other in enumerate(ROUTES):
                target = rest if w == v else other
                yield from (
                    with_routes({v: rest, w: target[:k] + route[i:j] + target[k:]}) for k in range(len(target) + 1)
                )


@pytest.mark.parametrize(("name", "expected"), [("two_opt_star", tails_exchanged), ("or_opt", stretches_moved)])
def test_the_routing_moves(workers, name, expected):
    graph, start, operator = instance("routing", "train2").graph, successors(ROUTES), program(OPERATORS / f"{name}.ndl")
    (found,) = prolog_neighbours(workers, graph, start, [operator])
    assert set(found) == set(expected()) - {start}
    assert found == search.neighbours(graph, operator, start)


def test_the_critical_swap_exchanges_tasks_that_touch_on_a_machine():
    graph = instance("jobshop", "train2").graph
    assert graph.is_admissible(SCHEDULE)
    expected = [
        {a: SCHEDULE[a] + DURATIONS[b], b: SCHEDULE[a]}
        for a, b in permutations(range(12), 2)
        if MACHINES[a] == MACHINES[b] and SCHEDULE[a] + DURATIONS[a] == SCHEDULE[b]
    ]
    found = search.fragments(graph, program(OPERATORS / "critical_swap.ndl"), SCHEDULE)
    assert [edits for edits, _ in found] == expected != []


def test_the_time_window_opens_the_tasks_that_start_next_to_one():
    operator = load_operator(OPERATORS / "time_window.ndl", *files("jobshop", "train2"))
    times = sorted(set(SCHEDULE))
    windows = [times[max(0, at - 1) : at + 2] for at in range(len(times))]
    expected = {
        frozenset(("start", (x // 3 + 1, x % 3 + 1)) for x, time in enumerate(SCHEDULE) if time in window)
        for window in windows
    }
    assert set(map(frozenset, operator.fragments({"start": SCHEDULE}))) == expected


def test_the_neighbours_of_an_operator_that_relaxes_are_solutions():
    operator = load_operator(OPERATORS / "time_window.ndl", *files("jobshop", "train1"))
    (start,) = configurations("jobshop", count=1)
    found = [tuple(each["start"]) for each in operator.neighbours({"start": start})]
    assert len(found) > 3 and start not in found
    assert all(accepted for accepted, _ in oracle.judge(instance("jobshop"), found[:: len(found) // 3]))


def test_an_operator_that_relaxes_passes_its_check():
    model, data = files("jobshop", "train2")
    (checked,) = check(OPERATORS / "time_window.ndl", model, data).operators
    assert (checked.kind, checked.admissible, checked.failure) == ("relax", True, "")
    assert 2 <= checked.open_cells < 12
