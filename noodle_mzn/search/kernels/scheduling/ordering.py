"""Changes to the order of the tasks, mostly along a critical path: a chain of tasks that each wait for the last."""

from noodle_mzn.search.kernels.network.layout import NONE
from noodle_mzn.search.kernels.runtime.jit import kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin
from noodle_mzn.search.kernels.scheduling.generation import is_active, lag_of
from noodle_mzn.search.kernels.scheduling.layout import Scheduler

_LONGEST_SCAN = 128
_FIXED, _FREE = range(2)
"""Whether a task on the path waits for a predecessor, or for one that it might overtake."""


@kernel
def _shares_resource(scheduler: Scheduler, one: int, other: int) -> bool:
    tasks = scheduler.project.tasks
    for own in range(tasks[one].first_demand, scheduler.end_use[one]):
        for theirs in range(tasks[other].first_demand, scheduler.end_use[other]):
            if scheduler.uses[own].resource == scheduler.uses[theirs].resource:
                return True
    return False


@kernel
def _place_in_order(scheduler: Scheduler, number: int, below_place: int) -> int:
    """Or `NONE` if the task is not before that place."""
    at = below_place - 1
    while at >= 0 and scheduler.order[at] != number:
        at -= 1
    scheduler.state.work += (below_place - at) >> 2
    return at


@kernel
def _awaited(scheduler: Scheduler, place: int) -> tuple[int, int]:
    """The place of a random task that the one at `place` waits for, or `NONE`, and the kind of that wait."""
    project, state, starts, number = scheduler.project, scheduler.state, scheduler.starts, scheduler.order[place]
    task, found, kind, count = project.tasks[number], NONE, _FIXED, 0
    for at in range(task.first_predecessor, task.end_arc):
        arc = project.arcs[at]
        is_tight = starts[arc.other] + lag_of(state, arc) == starts[number] and is_active(state, arc)
        if is_tight and not task.first_successor <= at < task.first_rival:
            count += 1
            if below(state.random, count) == 0:
                found, kind = arc.other, _FREE if at >= task.first_rival else _FIXED
    state.work += task.end_arc - task.first_predecessor
    if count == 0 and scheduler.end_use[number] > task.first_demand:
        for at in range(max(place - _LONGEST_SCAN, 0), place):
            other = scheduler.order[at]
            if starts[other] + scheduler.lengths[other] == starts[number] and _shares_resource(
                scheduler, number, other
            ):
                count += 1
                if below(state.random, count) == 0:
                    found, kind = other, _FREE
        state.work += min(place, _LONGEST_SCAN) >> 1
    return NONE if found == NONE else _place_in_order(scheduler, found, place), kind


@kernel
def _critical_path(scheduler: Scheduler, last: int) -> int:
    """Put the places of a path in `stack` and its `waits`, from the task `last` backwards. Returns its length."""
    place, length = _place_in_order(scheduler, last, scheduler.project.count), 0
    while place != NONE:
        scheduler.stack[length] = place
        place, scheduler.waits[length] = _awaited(scheduler, place)
        length += 1
    scheduler.waits[length - 1] = _FIXED
    return length


@kernel
def critical_task(scheduler: Scheduler, last: int) -> int:
    return scheduler.order[scheduler.stack[below(scheduler.state.random, _critical_path(scheduler, last))]]


@kernel
def _advance(scheduler: Scheduler, early: int, late: int) -> None:
    """The task at `late` goes to `early`. Its predecessors follow by themselves."""
    order = scheduler.order
    number = order[late]
    while late > early:
        order[late] = order[late - 1]
        late -= 1
    order[early] = number


@kernel
def _delay(scheduler: Scheduler, early: int, late: int) -> None:
    """The task at `early` goes behind the one at `late`, and takes its successors along."""
    project, order, marks, delayed = scheduler.project, scheduler.order, scheduler.marks, 0
    for place in range(early, late + 1):
        number, is_delayed = order[place], place == early
        for at in range(project.tasks[number].first_predecessor, project.tasks[number].first_successor):
            is_delayed |= marks[project.arcs[at].other] != 0 and is_active(scheduler.state, project.arcs[at])
        if is_delayed:
            marks[number], scheduler.stack[delayed] = 1, number
            delayed += 1
        else:
            order[place - delayed] = number
    for at in range(delayed):
        order[late + 1 - delayed + at] = scheduler.stack[at]
        marks[scheduler.stack[at]] = 0
    scheduler.state.work += 3 * (late - early)


@kernel
def move_any_task(scheduler: Scheduler) -> int:
    """Near moves are likelier than far ones. Returns the first place of the order that changed."""
    count, random = scheduler.project.count, scheduler.state.random
    early = below(random, count)
    late = min(early + 1 + below(random, 1 + (count >> below(random, 6))), count - 1)
    if coin(random):
        _advance(scheduler, early, late)
    else:
        _delay(scheduler, early, late)
    return early


@kernel
def move_critical_task(scheduler: Scheduler, last: int) -> int:
    """Swap two neighbours on the path to `last`, or move one to an end of its block, as Balas and Vazacopoulos do.

    A block is a stretch of the path without a precedence. Returns the first place of the order that changed.
    """
    random, path, waits = scheduler.state.random, scheduler.stack, scheduler.waits
    later, count = NONE, 0
    for at in range(_critical_path(scheduler, last)):
        count += waits[at] == _FREE
        if waits[at] == _FREE and below(random, count) == 0:
            later = at
    if later == NONE:
        return move_any_task(scheduler)
    earlier, is_advance, is_far = later + 1, coin(random), coin(random)
    while is_far and is_advance and waits[earlier] == _FREE and below(random, 8) > 0:
        earlier += 1
    while is_far and not is_advance and later > 0 and waits[later - 1] == _FREE and below(random, 8) > 0:
        later -= 1
    early, late = path[earlier], path[later]
    if is_advance:
        _advance(scheduler, early, late)
    else:
        _delay(scheduler, early, late)
    return early
