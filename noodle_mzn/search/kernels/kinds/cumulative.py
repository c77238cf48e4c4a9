"""`cumulative`. Its violation is the area of the resource's profile above the capacity."""

from itertools import chain
from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.cumulative import Cumulative
from noodle_mzn.search.kernels.network.layout import WORST_VIOLATION, Node, State, term_value
from noodle_mzn.search.kernels.network.methods import encodes, initialise, output, suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, place_beside, probe
from noodle_mzn.search.kernels.runtime.jit import implements, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder

START, DURATION, DEMAND, TASK = range(4)
"""The order of a task's terms, and their number."""


class CumulativeNode(Node):
    count: int
    capacity: int
    first_task: int
    cache: int
    """A time of overload, then the order of the events."""


@encodes(Cumulative)
def _encode(to: "Encoder", relation: Cumulative) -> Node:
    count, tasks = len(relation.starts), zip(relation.starts, relation.durations, relation.demands, strict=True)
    to.reserve_scratch(4 * count)
    return CumulativeNode(
        count=count,
        capacity=to.read([relation.capacity]),
        first_task=to.read(list(chain.from_iterable(tasks))),
        cache=to.reserve_cache(1 + 2 * count),
    )


@implements(initialise)
@kernel
def _list_events(state: State, node: CumulativeNode) -> None:
    for event in range(2 * node.count):
        state.cache[node.cache + 1 + event] = event


@implements(output)
@kernel
def _overload(state: State, node: CumulativeNode) -> int:
    """The area of the profile above the capacity. Leaves a time of overload as the node's first hint."""
    events, times, order = 2 * node.count, state.scratch, state.cache
    for task in range(node.count):
        terms = node.first_task + task * TASK
        duration, demand = term_value(state, terms + DURATION), term_value(state, terms + DEMAND)
        times[2 * task] = term_value(state, terms + START)
        times[2 * task + 1] = times[2 * task] + max(duration, 0)
        times[events + 2 * task] = max(demand, 0)
        times[events + 2 * task + 1] = -max(demand, 0)
    first = node.cache + 1
    for at in range(first + 1, first + events):  # insertion sort, from the order of last time
        event, to = order[at], at
        while to > first and times[order[to - 1]] > times[event]:
            order[to] = order[to - 1]
            to -= 1
        order[to] = event
        state.work += 3 + ((at - to) >> 1)
    capacity, used, area = max(term_value(state, node.capacity), 0), 0, 0.0
    for at in range(first, first + events - 1):
        used += times[events + order[at]]
        if used > capacity and times[order[at + 1]] > times[order[at]]:
            area += float(used - capacity) * float(times[order[at + 1]] - times[order[at]])
            order[node.cache] = times[order[at]]
    return int(min(area, float(WORST_VIOLATION)))


@implements(suggest)
@kernel
def _unload(state: State, node: CumulativeNode, suggestion: Suggestion) -> bool:
    if node.count == 0:
        return False
    time, turn = state.cache[node.cache], below(state.random, node.count)
    for attempt in range(-8, node.count):
        task = node.first_task + TASK * probe(state, 0, node.count, attempt, turn)
        state.work += 1
        if 0 <= time - term_value(state, task + START) < term_value(state, task + DURATION):
            other = node.first_task + TASK * below(state.random, node.count)
            return place_beside(state, suggestion, task + START, other + START)
    return False
