"""The generic moves for start times. Each changes many starts, so that the precedences and resources still hold."""

from noodle_mzn.search.kernels.annealing.trajectory import Trajectory, apply_edits, edit_to_repair
from noodle_mzn.search.kernels.evaluation.propagation import UNLIMITED, propagate
from noodle_mzn.search.kernels.evaluation.tracing import trace
from noodle_mzn.search.kernels.ndl.machine import edit
from noodle_mzn.search.kernels.network.layout import NONE
from noodle_mzn.search.kernels.network.suggestions import other_value
from noodle_mzn.search.kernels.runtime.jit import kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin
from noodle_mzn.search.kernels.runtime.range_sets import contains, pick
from noodle_mzn.search.kernels.runtime.sorting import sort_by
from noodle_mzn.search.kernels.scheduling.generation import generate, read_schedule, reverse_time, write_schedule
from noodle_mzn.search.kernels.scheduling.ordering import critical_task, move_any_task, move_critical_task

_MOST_REPAIRS = 3


@kernel
def _costly_task(trajectory: Trajectory) -> int:
    """A task whose start keeps the objective up, or else any."""
    state, suggestion, project = trajectory.state, trajectory.suggestion, trajectory.scheduler.project
    number, suggestion.x = NONE, state.network.costs.rest
    suggestion.value = state.values[suggestion.x] - 1
    if state.network.objective_layer.node_count > 0 and trace(state, suggestion):
        number = project.task_of_cell[suggestion.x]
    return number if number != NONE else below(state.random, project.count)


@kernel
def reorder(trajectory: Trajectory, keeps_order: bool, is_justified: bool) -> bool:
    """Move one task in the order of starts, and give those from there on their earliest starts."""
    scheduler, random = trajectory.scheduler, trajectory.state.random
    read_schedule(scheduler)
    scheduler.keeps_order, scheduler.is_thorough = keeps_order, below(random, 16) == 0
    if below(random, 8 if keeps_order else 2) == 0:
        first = move_any_task(scheduler)
    else:
        first = move_critical_task(scheduler, _costly_task(trajectory))
    generate(scheduler, 0 if scheduler.is_thorough or trajectory.violated_count > 0 else first)
    for _ in range(2 if is_justified else 0):
        reverse_time(scheduler)
        generate(scheduler, 0)
    write_schedule(scheduler, trajectory.machine)
    return True


@kernel
def push(trajectory: Trajectory, number: int, start: int) -> bool:
    """Give a task this start, and push the others out of its way, no further than they must go."""
    scheduler, count = trajectory.scheduler, trajectory.scheduler.project.count
    read_schedule(scheduler)
    scheduler.keeps_order, scheduler.is_thorough = False, False
    if start < scheduler.starts[number]:
        reverse_time(scheduler)
    for other in range(count):
        scheduler.floors[other] = scheduler.starts[other]
    scheduler.floors[number] = scheduler.direction * start
    if coin(trajectory.state.random):  # it overtakes the tasks that it passes
        scheduler.keys[number] += scheduler.floors[number] - scheduler.starts[number]
        sort_by(scheduler.order, 0, count, scheduler.keys)
    generate(scheduler, 0)
    write_schedule(scheduler, trajectory.machine)
    return True


@kernel
def change_mode(trajectory: Trajectory) -> bool:
    """Edit a cell that decides a task's machine, duration or demand, mostly of a critical task."""
    scheduler, state, project = trajectory.scheduler, trajectory.state, trajectory.scheduler.project
    at = below(state.random, project.mode_count)
    if below(state.random, 4) > 0:
        read_schedule(scheduler)
        task = project.tasks[critical_task(scheduler, _costly_task(trajectory))]
        if task.first_mode < task.end_mode:
            at = task.first_mode + below(state.random, task.end_mode - task.first_mode)
    x = project.modes[at]
    value, domain = other_value(state, x), state.network.cells[x].domain
    if not contains(state.network.sets, domain, value):
        value = pick(state.network.sets, domain, state.random)
    edit(trajectory.machine, x, value)
    return True


@kernel
def _broken_by_mode(trajectory: Trajectory) -> int:
    """A constraint that the move under way has made worse and that no start can mend, or `NONE`."""
    state, network = trajectory.state, trajectory.state.network
    for at in range(state.top):
        x, constraint = state.trail[at].at, state.trail[at].at - network.first_violation
        is_worse = 0 <= constraint < network.constraint_count and state.values[x] > state.trail[at].old
        if is_worse and not trajectory.scheduler.project.is_temporal[constraint]:
            return constraint
    return NONE


@kernel
def reschedule_for_modes(trajectory: Trajectory) -> int:
    """Mend what a change of mode broke, then schedule all tasks. Returns how much of the trail the constraints know."""
    machine, state, scheduler, since = trajectory.machine, trajectory.state, trajectory.scheduler, 0
    for repairs in range(_MOST_REPAIRS + 1):
        propagate(state, state.network.constraint_layer, since, UNLIMITED)
        since, edits, constraint = state.top, machine.top, _broken_by_mode(trajectory)
        if constraint == NONE or repairs == _MOST_REPAIRS or not edit_to_repair(trajectory, constraint):
            break
        apply_edits(trajectory, edits)
    edits = machine.top
    read_schedule(scheduler)
    scheduler.keeps_order = scheduler.is_thorough = False
    generate(scheduler, 0)
    write_schedule(scheduler, machine)
    apply_edits(trajectory, edits)
    return since
