"""`cumulative`. Its violation is the area of the resource's profile above the capacity.

When a few tasks change, only the profile under them is looked at. A hash table by start finds the tasks that are there.
When many change, one sweep over all is cheaper.
"""

from itertools import chain
from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.cumulative import Cumulative
from noodle_mzn.search.kernels.network.layout import NONE, Node, State, term_value, write
from noodle_mzn.search.kernels.network.methods import breakpoint_of, encodes, initialise, notify, output, suggest
from noodle_mzn.search.kernels.network.stale import caught_up, first_stale, stale_set_size, touch
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask, place_beside, probe
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin
from noodle_mzn.search.kernels.runtime.sorting import sort_by

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder

START, DURATION, DEMAND, TASK = range(4)
"""The order of a task's terms, and their number."""
_NEXT, _RECORD = TASK, TASK + 1
"""In the cache a task has those three as last seen, and the next task in its bucket."""
_AREA, _CAPACITY, _IS_HASHED, _HEADER = range(4)
_MOST_DEMAND, _MOST_BITS, _MOST_AREA, _LATEST = 2**16, 28, 2**52, 2**60
"""Within these bounds, sums of areas are exact."""
_SWEEP_SHARE = 12
_MOST_SHIFTS = 24
_NEVER = -(2**62)


class CumulativeNode(Node):
    """Its first term is the capacity, and the tasks follow."""

    count: int
    bits: int
    """A bucket spans `2 ** bits`, which is at least any duration to expect."""
    mask: int
    buckets: int
    cache: int
    events: int
    """The starts and ends in their order at the last sweep."""
    stale: int
    culprit: int
    """The address of a task that was overloaded when it last moved."""


@encodes(Cumulative)
def _encode(to: "Encoder", relation: Cumulative) -> Node:
    count, tasks = len(relation.starts), zip(relation.starts, relation.durations, relation.demands, strict=True)
    to.read([relation.capacity])
    to.watch(list(chain.from_iterable(tasks)), writes=1)
    to.reserve_scratch(6 * count + 6)
    longest, buckets = max((to.bounds[x][1] for x in relation.durations), default=0), 4 << count.bit_length()
    return CumulativeNode(
        count=count,
        bits=min(max(longest - 1, 0).bit_length(), _MOST_BITS),
        mask=buckets - 1,
        buckets=to.reserve_cache(buckets),
        cache=to.reserve_cache(_HEADER + _RECORD * count),
        events=to.reserve_cache(2 * count),
        stale=to.reserve_cache(stale_set_size(count)),
        culprit=to.reserve(1),
    )


@inline
def _term(node: CumulativeNode, task: int) -> int:
    return node.first + 1 + TASK * task


@inline
def _record(node: CumulativeNode, task: int) -> int:
    return node.cache + _HEADER + _RECORD * task


@kernel
def _see(state: State, node: CumulativeNode, task: int) -> bool:
    """Copy the task into the cache, with no demand if it takes no time. Returns whether the table can hold it."""
    cache, record, term = state.cache, _record(node, task), _term(node, task)
    start, duration = term_value(state, term + START), max(term_value(state, term + DURATION), 0)
    demand = max(term_value(state, term + DEMAND), 0) if duration > 0 else 0
    cache[record + START], cache[record + DURATION], cache[record + DEMAND] = start, duration, demand
    return demand == 0 or (demand <= _MOST_DEMAND and duration <= 1 << node.bits and -_LATEST < start < _LATEST)


@kernel
def _sweep(state: State, node: CumulativeNode) -> None:
    cache, times, events = state.cache, state.scratch, 2 * node.count
    for task in range(node.count):
        _see(state, node, task)
        record = _record(node, task)
        times[2 * task] = cache[record + START]
        times[2 * task + 1] = cache[record + START] + min(cache[record + DURATION], 2**62 - 1)
        times[events + 2 * task], times[events + 2 * task + 1] = cache[record + DEMAND], -cache[record + DEMAND]
    state.work += 2 * events + sort_by(cache, node.events, node.events + events, times)
    capacity, used, area = max(term_value(state, node.first), 0), 0, 0.0
    for at in range(node.events, node.events + events - 1):
        used += times[events + cache[at]]
        if used > capacity:
            area += float(used - capacity) * abs(float(times[cache[at + 1]] - times[cache[at]]))
    cache[node.cache + _AREA] = int(min(area, float(_MOST_AREA)))
    cache[node.cache + _CAPACITY], cache[node.cache + _IS_HASHED] = capacity, False


@kernel
def _hash(state: State, node: CumulativeNode, task: int, is_added: bool) -> None:
    cache, record = state.cache, _record(node, task)
    link = node.buckets + (cache[record + START] >> node.bits & node.mask)
    if is_added:
        cache[record + _NEXT], cache[link] = cache[link], task
        return
    while cache[link] != task:
        link = _record(node, cache[link]) + _NEXT
    cache[link] = cache[record + _NEXT]


@kernel
def _hash_all(state: State, node: CumulativeNode) -> None:
    """After a sweep."""
    cache = state.cache
    for bucket in range(node.buckets, node.buckets + node.mask + 1):
        cache[bucket] = NONE
    state.work += 4 * node.count
    for task in range(node.count):
        if not _see(state, node, task):
            return
        if cache[_record(node, task) + DEMAND] > 0:
            _hash(state, node, task, True)
    cache[node.cache + _IS_HASHED] = cache[node.cache + _AREA] < _MOST_AREA


@kernel
def _added_overload(state: State, node: CumulativeNode, task: int, start: int) -> tuple[int, int]:
    """What the task would add to the others' overload from this start on, and when that would end, or `_NEVER`."""
    cache, scratch, own = state.cache, state.scratch, _record(node, task)
    end, changes, order = start + cache[own + DURATION], 2 * node.count + 2, 4 * node.count + 4
    scratch[0], scratch[changes], scratch[order] = end, 0, 0
    events, excess = 1, -cache[node.cache + _CAPACITY]
    for bucket in range((start >> node.bits) - 1, (end - 1 >> node.bits) + 1):
        other = cache[node.buckets + (bucket & node.mask)]
        while other != NONE:
            record = _record(node, other)
            time, change = cache[record + START], cache[record + DEMAND]
            for _ in range(2 if other != task and time < end and time + cache[record + DURATION] > start else 0):
                if time <= start:
                    excess += change
                elif time < end:
                    scratch[events], scratch[changes + events], scratch[order + events] = time, change, events
                    events += 1
                time, change = time + cache[record + DURATION], -change
            other = cache[record + _NEXT]
            state.work += 1
    state.work += 6 + events + sort_by(scratch, order, order + events, scratch)
    area, until = 0, _NEVER
    for at in range(order, order + events):
        time, added = scratch[scratch[at]], min(excess, 0) + cache[own + DEMAND]
        if added > 0 and time > start:
            area, until = area + added * (time - start), time
        start, excess = time, excess + scratch[changes + scratch[at]]
    return area, until


@kernel
def _count_task(state: State, node: CumulativeNode, task: int, is_added: bool) -> int:
    """Add it to the table and the area, or take it out of them. Returns its overload."""
    if state.cache[_record(node, task) + DEMAND] == 0:
        return 0
    area, _ = _added_overload(state, node, task, state.cache[_record(node, task) + START])
    state.cache[node.cache + _AREA] += area if is_added else -area
    _hash(state, node, task, is_added)
    return area


@kernel
def _catch_up(state: State, node: CumulativeNode, needs_table: bool) -> int:
    """Returns a task that has moved and is overloaded, if it met one."""
    cache, first, culprit = state.cache, first_stale(node.stale, node.count), NONE
    are_few = (cache[node.stale] + 1) * _SWEEP_SHARE <= node.count
    is_updated = (are_few or cache[node.stale] <= 2) and cache[node.cache + _IS_HASHED] != 0
    is_updated &= cache[node.cache + _CAPACITY] == max(term_value(state, node.first), 0)
    for at in range(first, first + cache[node.stale]):
        if is_updated:
            _count_task(state, node, cache[at], False)
            is_updated = _see(state, node, cache[at])
            if is_updated and _count_task(state, node, cache[at], True) > 0:
                culprit = cache[at]
    if not is_updated:
        _sweep(state, node)
        if are_few or needs_table:
            _hash_all(state, node)
    caught_up(state, node.stale, node.count)
    return culprit


@implements(initialise)
@kernel
def _forget(state: State, node: CumulativeNode) -> None:
    state.cache[node.cache + _IS_HASHED] = False
    for event in range(2 * node.count):
        state.cache[node.events + event] = event


@implements(notify)
@kernel
def _touch_task(state: State, node: CumulativeNode, place: int, old: int, new: int) -> bool:
    task, field = (place - 1) // TASK, (place - 1) % TASK
    if field != DEMAND and term_value(state, _term(node, task) + DEMAND) <= 0:  # an optional task that is absent
        return False
    touch(state, node.stale, node.count, task)
    return True


@implements(output)
@kernel
def _overload(state: State, node: CumulativeNode) -> int:
    culprit = _catch_up(state, node, False)
    if culprit != NONE:
        write(state, node.culprit, culprit)
    return state.cache[node.cache + _AREA]


@kernel
def _earliest_fit(state: State, node: CumulativeNode, task: int, start: int) -> int:
    """From `start` on, unless that is too far to look."""
    for _ in range(_MOST_SHIFTS):
        area, until = _added_overload(state, node, task, start)
        if area == 0:
            break
        start = until
    return start


@kernel
def _fitting_start(state: State, node: CumulativeNode, task: int) -> int:
    """The first from the present one on, or from a little earlier."""
    start, low = (
        term_value(state, _term(node, task)),
        state.network.variables[state.network.terms[_term(node, task)].x].low,
    )
    back = below(state.random, 1 << node.bits + below(state.random, 5)) if coin(state.random) else 0
    return _earliest_fit(state, node, task, max(start - back, min(low, start)))


@implements(breakpoint_of)
@kernel
def _fitting_breakpoint(state: State, node: CumulativeNode, place: int, value: int) -> int:
    _catch_up(state, node, True)
    task = (place - 1) // TASK
    if place == 0 or (place - 1) % TASK != START or not state.cache[node.cache + _IS_HASHED]:
        return value
    return _fitting_start(state, node, task) if state.cache[_record(node, task) + DEMAND] > 0 else value


@implements(suggest)
@kernel
def _suggest_fit(state: State, node: CumulativeNode, suggestion: Suggestion) -> bool:
    """Send an overloaded task to where it fits, or else beside any other, or lower its demand."""
    _catch_up(state, node, True)
    cache, random = state.cache, state.random
    if node.count == 0 or not cache[node.cache + _IS_HASHED]:
        return False
    turn = below(random, node.count)
    for attempt in range(-5, node.count):
        task = state.values[node.culprit] if attempt == -1 else probe(state, 0, node.count, attempt, turn)
        record, term = _record(node, task), _term(node, task)
        if cache[record + DEMAND] > 0 and _added_overload(state, node, task, cache[record + START])[0] > 0:
            state.values[node.culprit] = task
            way = below(random, 4)
            if way == 0 and ask(state, suggestion, term + DEMAND, cache[record + DEMAND] - 1):
                return True
            if way == 1:
                return place_beside(state, suggestion, term + START, _term(node, below(random, node.count)))
            return ask(state, suggestion, term + START, _fitting_start(state, node, task))
    return False
