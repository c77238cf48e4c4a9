"""Each resource's level over time, as the tasks are placed."""

from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.scheduling.layout import Scheduler, Use

_RECENT_STEPS = 48


@kernel
def clear_profiles(scheduler: Scheduler) -> None:
    for resource in range(scheduler.project.resource_count):
        first = scheduler.project.resources[resource].first_step
        scheduler.steps[first].time, scheduler.steps[first].level = -(2**63), 0
        scheduler.end_step[resource] = first + 1
    scheduler.state.work += scheduler.project.resource_count


@inline
def _step_at(scheduler: Scheduler, resource: int, time: int) -> int:
    """Most tasks go near the end, so the search starts there."""
    at = scheduler.end_step[resource] - 1
    while scheduler.steps[at].time > time:
        at -= 1
    return at


@inline
def _offset(scheduler: Scheduler, use: Use) -> int:
    return use.offset if scheduler.direction > 0 else -use.offset - use.duration


@kernel
def earliest_fit(scheduler: Scheduler, use: Use, start: int, former: int) -> int:
    """The first start from `start` on at which the resource has room. The task used to start at `former`."""
    steps, last, resource = (
        scheduler.steps,
        scheduler.end_step[use.resource] - 1,
        scheduler.project.resources[use.resource],
    )
    capacity, offset = scheduler.state.values[resource.capacity], _offset(scheduler, use)
    time = start + offset
    if use.amount > capacity:
        return start
    if capacity == 1 and scheduler.keeps_order:
        return max(time, steps[last].time) - offset
    if last - _RECENT_STEPS > resource.first_step and not scheduler.is_thorough:
        time = max(time, min(steps[last - _RECENT_STEPS].time, former + offset))
    at = _step_at(scheduler, use.resource, time)
    scheduler.state.work += 3 + last - at
    while at < last and steps[at].time < time + use.duration:
        if steps[at].level + use.amount > capacity:
            time = steps[at + 1].time
        at += 1
    return time - offset


@kernel
def _split(scheduler: Scheduler, resource: int, time: int) -> int:
    """The step that starts at this time, which is made if there is none."""
    steps, at, end = scheduler.steps, _step_at(scheduler, resource, time), scheduler.end_step[resource]
    if steps[at].time == time:
        return at
    scheduler.end_step[resource] = end + 1
    scheduler.state.work += end - at
    while end > at:
        steps[end].time, steps[end].level = steps[end - 1].time, steps[end - 1].level
        end -= 1
    steps[at + 1].time = time
    return at + 1


@kernel
def occupy(scheduler: Scheduler, use: Use, start: int) -> None:
    time = start + _offset(scheduler, use)
    first = _split(scheduler, use.resource, time)
    for at in range(first, _split(scheduler, use.resource, time + use.duration)):
        scheduler.steps[at].level += use.amount
    scheduler.state.work += 6
