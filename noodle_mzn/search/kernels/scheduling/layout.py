"""The tasks of a model and what binds them, and one thread's room for scheduling them.

It is only a guide for making moves. The network judges each move, also by the constraints that are left out here.
"""

from noodle_mzn.search.kernels.network.layout import State
from noodle_mzn.search.kernels.runtime.structs import Array, Struct

UNPLACED = -(2**61)


class Arc(Struct):
    """A task's precedence or disjunction with another. It is void while the variable `unless` is not 0."""

    other: int
    unless: int
    lag: int
    lag_variable: int
    """Their sum is the least time from the first start to the second. In a disjunction the other task is first."""
    own_lag: int = 0
    own_lag_variable: int = 0
    """In a disjunction, the same where the task itself is first."""


class Demand(Struct):
    """A task's part in a resource. All but `resource` and `offset` are variables."""

    resource: int
    offset: int
    offset_variable: int
    duration: int
    amount: int


class Use(Struct):
    """The present values of a demand whose duration and amount are positive."""

    resource: int = 0
    offset: int = 0
    duration: int = 0
    amount: int = 0


class Task(Struct):
    cell: int
    """Its start."""
    first_predecessor: int
    first_successor: int
    first_rival: int
    end_arc: int
    """Its arcs come in those three groups. A rival is the other task of a disjunction."""
    first_demand: int
    end_demand: int
    first_mode: int
    end_mode: int
    is_volatile: int
    """Whether its demands depend on more cells than its modes."""


class Resource(Struct):
    capacity: int
    first_step: int


class Project(Struct):
    tasks: Array[Task]
    count: int
    """One more task follows, the origin. It starts at 0, and stands for what happens at fixed times."""
    arcs: Array[Arc]
    demands: Array[Demand]
    resources: Array[Resource]
    resource_count: int
    modes: Array[int]
    """The cells that decide a task's durations, demands and conditions, such as its machine."""
    mode_count: int
    task_of_cell: Array[int]
    is_temporal: Array[int]
    """By constraint, whether it depends on a start."""


class Step(Struct):
    """A resource's level from this time until that of the next step."""

    time: int = 0
    level: int = 0


class Scheduler(Struct):
    project: Project
    state: State
    order: Array[int]
    starts: Array[int]
    floors: Array[int]
    """No task starts before its floor. In a backward pass, starts and floors are negated."""
    keys: Array[int]
    marks: Array[int]
    stack: Array[int]
    waits: Array[int]
    lengths: Array[int]
    uses: Array[Use]
    end_use: Array[int]
    """A task's uses start at its `first_demand`."""
    seen_modes: Array[int]
    steps: Array[Step]
    end_step: Array[int]
    is_prepared: int = 0
    direction: int = 0
    """1 forwards, and -1 backwards."""
    keeps_order: int = 0
    """Whether a task waits for all earlier ones on its machines, even if it would fit a gap between them."""
    is_thorough: int = 0
    """Whether to look for a gap in the whole of a long profile."""
