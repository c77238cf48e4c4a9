"""Serial schedule generation: each task of a list in turn gets the earliest start that the earlier ones allow.

A backward pass is the same with time reversed. Both together are forward-backward improvement, or double justification.
"""

from noodle_mzn.search.kernels.ndl.machine import Machine, edit
from noodle_mzn.search.kernels.network.layout import State
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.range_sets import least_from, nearest
from noodle_mzn.search.kernels.runtime.sorting import sort_by
from noodle_mzn.search.kernels.scheduling.layout import UNPLACED, Arc, Scheduler, Task
from noodle_mzn.search.kernels.scheduling.profiles import clear_profiles, earliest_fit, occupy

_MOST_ROUNDS = 200


@inline
def is_active(state: State, arc: Arc) -> bool:
    return state.values[arc.unless] == 0


@inline
def lag_of(state: State, arc: Arc) -> int:
    return arc.lag + state.values[arc.lag_variable]


@inline
def _own_lag_of(state: State, arc: Arc) -> int:
    return arc.own_lag + state.values[arc.own_lag_variable]


@kernel
def _read_demands(scheduler: Scheduler, number: int) -> None:
    """Note the task's uses and its length, which for a task without any is its longest lag."""
    project, state, task = scheduler.project, scheduler.state, scheduler.project.tasks[number]
    values, end, length = state.values, task.first_demand, 0
    for at in range(task.first_demand, task.end_demand):
        demand, use = project.demands[at], scheduler.uses[end]
        if values[demand.duration] > 0 and values[demand.amount] > 0:
            use.resource, use.offset = demand.resource, demand.offset + values[demand.offset_variable]
            use.duration, use.amount = values[demand.duration], values[demand.amount]
            end, length = end + 1, max(length, use.offset + use.duration)
    for at in range(task.first_successor, task.end_arc if length == 0 else 0):
        arc = project.arcs[at]
        length = max(length, lag_of(state, arc) if at < task.first_rival else _own_lag_of(state, arc))
    scheduler.end_use[number], scheduler.lengths[number] = end, length
    state.work += task.end_demand - task.first_demand


@kernel
def read_schedule(scheduler: Scheduler) -> None:
    """Take the starts and uses from the network, for a forward pass in which any task may move earlier."""
    project, state = scheduler.project, scheduler.state
    for number in range(project.count + 1):
        task = project.tasks[number]
        is_stale = task.is_volatile != 0 or not scheduler.is_prepared
        for at in range(task.first_mode, task.end_mode):
            is_stale |= scheduler.seen_modes[at] != state.values[project.modes[at]]
            scheduler.seen_modes[at] = state.values[project.modes[at]]
        if is_stale:
            _read_demands(scheduler, number)
        scheduler.keys[number] = scheduler.starts[number] = state.values[task.cell]
        scheduler.floors[number] = state.network.variables[task.cell].low
    scheduler.is_prepared = scheduler.direction = 1
    state.work += 2 * project.count + project.mode_count + sort_by(scheduler.order, 0, project.count, scheduler.keys)


@kernel
def reverse_time(scheduler: Scheduler) -> None:
    """Turn the schedule round. Its last task becomes the first, and none may now start before that one does."""
    project, order, starts, state = scheduler.project, scheduler.order, scheduler.starts, scheduler.state
    scheduler.direction = -scheduler.direction
    horizon = UNPLACED
    for number in range(project.count):
        horizon = max(horizon, starts[number] + scheduler.lengths[number])
    for number in range(project.count):
        variable, length = state.network.variables[project.tasks[number].cell], scheduler.lengths[number]
        starts[number] = -starts[number]
        if scheduler.direction > 0:
            scheduler.keys[number], scheduler.floors[number] = starts[number], variable.low
        else:
            scheduler.keys[number] = starts[number] - length
            scheduler.floors[number] = -min(variable.high, horizon - length)
    for at in range(project.count >> 1):
        order[at], order[project.count - 1 - at] = order[project.count - 1 - at], order[at]
    state.work += 3 * project.count + sort_by(order, 0, project.count, scheduler.keys)


@inline
def _clear_of_rivals(scheduler: Scheduler, task: Task, start: int) -> int:
    """One pass, which moves the start behind each placed rival that it clashes with."""
    state, arcs, origin = scheduler.state, scheduler.project.arcs, scheduler.project.count
    for at in range(task.first_rival, task.end_arc):
        arc = arcs[at]
        other, lag, own_lag = scheduler.starts[arc.other], lag_of(state, arc), _own_lag_of(state, arc)
        if scheduler.direction < 0:
            lag, own_lag = own_lag, lag
        must_wait = (start + own_lag > other) | ((scheduler.keeps_order != 0) & (arc.other != origin))
        start = max(start, other + lag if must_wait & is_active(state, arc) else UNPLACED)
    state.work += task.end_arc - task.first_rival
    return start


@kernel
def _earliest_start(scheduler: Scheduler, number: int, start: int) -> int:
    state, task = scheduler.state, scheduler.project.tasks[number]
    cell, uses = state.network.cells[task.cell], scheduler.end_use[number] - task.first_demand
    for _ in range(_MOST_ROUNDS):
        before = start
        start = _clear_of_rivals(scheduler, task, start)
        if scheduler.keeps_order:
            before = start
        for at in range(task.first_demand, task.first_demand + uses):
            start = earliest_fit(scheduler, scheduler.uses[at], start, scheduler.keys[number])
            if at == task.first_demand and task.first_rival == task.end_arc:  # nothing before it needs a second look
                before = start
        if cell.has_holes and scheduler.direction > 0:
            start = max(start, least_from(state.network.sets, cell.domain, start))
        if start == before:
            break
    return start


@kernel
def _place(scheduler: Scheduler, number: int, start: int) -> None:
    scheduler.starts[number] = start
    for at in range(scheduler.project.tasks[number].first_demand, scheduler.end_use[number]):
        occupy(scheduler, scheduler.uses[at], start)


@kernel
def _place_after_predecessors(scheduler: Scheduler, number: int) -> None:
    """Those that are not placed yet go first. A mark on a task that waits for them breaks any cycle."""
    project, state, stack, top = scheduler.project, scheduler.state, scheduler.stack, 0
    stack[0] = number
    while top >= 0:
        number, depth = stack[top], top
        task, start = project.tasks[number], scheduler.floors[number]
        first, end = task.first_predecessor, task.first_successor
        if scheduler.direction < 0:
            first, end = task.first_successor, task.first_rival
        scheduler.marks[number] = 1
        for at in range(first, end):
            arc = project.arcs[at]
            if is_active(state, arc):
                if scheduler.starts[arc.other] != UNPLACED:
                    start = max(start, scheduler.starts[arc.other] + lag_of(state, arc))
                elif not scheduler.marks[arc.other] and lag_of(state, arc) >= 0:
                    top += 1
                    stack[top] = arc.other
                    break
        state.work += 6 + end - first
        if top == depth:
            _place(scheduler, number, max(_earliest_start(scheduler, number, start), UNPLACED + 1))
            scheduler.marks[number] = 0
            top -= 1


@kernel
def generate(scheduler: Scheduler, first: int) -> None:
    """Place the tasks in their order. Those before the place `first` keep their starts."""
    project, order, starts = scheduler.project, scheduler.order, scheduler.starts
    clear_profiles(scheduler)
    _place(scheduler, project.count, 0)
    for at in range(first if project.resource_count > 0 else 0):
        _place(scheduler, order[at], starts[order[at]])
    for at in range(first, project.count):
        starts[order[at]] = UNPLACED
    for at in range(first, project.count):
        if starts[order[at]] == UNPLACED:
            _place_after_predecessors(scheduler, order[at])


@kernel
def write_schedule(scheduler: Scheduler, machine: Machine) -> None:
    """Edit the cells whose starts differ."""
    network = scheduler.state.network
    for number in range(scheduler.project.count):
        x, start = scheduler.project.tasks[number].cell, scheduler.direction * scheduler.starts[number]
        if start != machine.cells[x]:
            edit(machine, x, nearest(network.sets, network.cells[x].domain, start))
    scheduler.state.work += scheduler.project.count
