"""The machine that runs NDL: its instructions, and its working copy of the cells."""

from enum import IntEnum

from noodle_mzn.search.kernels.network.layout import NONE, DecisionArray, State
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below
from noodle_mzn.search.kernels.runtime.range_sets import RangeSets
from noodle_mzn.search.kernels.runtime.structs import Array, Struct

SUCCEEDED, FAILED = -1, -2
"""The two places where a program ends."""
_LONGEST_SKIP = 8


class Op(IntEnum):
    """`a`, `b` and `c` stand for those registers of the instruction."""

    SET = 0  # cell a gets the value b
    SWAP = 1
    FLIP = 2  # cell a, between the values b and c
    EQUAL = 3
    DIFFERENT = 4
    LESS = 5
    MEMBER = 6  # b is in the set `number`
    ARC = 7  # b is in the set `number + a`
    SATISFIED = 8  # the arc a -> b exists and holds, by the links of the type `number`
    VIOLATED = 9
    READ = 10  # b is the value of cell a
    RECALL = 11  # ... as it was at the mark c
    ADD = 12  # b = a * scale + number
    LOCATE = 13  # b = c + (a - number) * scale, if a is one of the `length` indexes from `number` on
    INDEX = 14  # b is the index, from `number` on, of the cell at offset a, in a dimension of stride `scale`
    PICK_CELL = 15  # b is a random member of the set `number`
    PICK_NUMBER = 16
    PICK_ARC = 17  # b is a random end of an arc from a
    PICK_HOLDER = 18  # b is a random cell that has the value a
    OPEN = 19  # starts the NEXT after it on the set `number + a * scale`
    NEXT = 20  # b is the next member
    NEXT_HOLDER = 21  # b is the next cell that had the value a at the mark c
    MARK = 22  # b is the present moment
    UNDO = 23  # go back to the mark a
    BEGIN = 24  # starts the loop after it at cell a
    FOLLOW = 25  # a round of `iterate`, from a to b
    FOLLOW_BACK = 26
    SPREAD = 27  # a round of `bfs_over`, from a to b
    VISIT = 28  # the round of the SPREAD at `yes` succeeded
    STEP = 29  # a round of `walk`, from a to b, towards c
    STEP_INWARD = 30
    RELAX = 31  # opens cell a
    SUM = 32  # b = a + c * scale
    ATTRIBUTE = 33  # b is cell a's reading, of those from `number` on
    SAME_ARRAY = 34
    NEAREST = 35  # b is the next value of a's array from a's own, in the direction `scale`, at the mark c
    SUCCESSOR = 36  # b is the cell that a pointed to at the mark c
    PICK_PREDECESSOR = 37  # b is a random cell that points to a
    PATH_END = 38  # b is the end of the path from a, at the mark c
    BETWEEN = 39
    OPEN_SCAN = 40  # starts the SCAN after it: at a random cell if `scale`, else at the first
    SCAN = 41  # b is the next cell, until all have had their turn
    LEADS_TO = 42  # at the mark c
    PICK_ON_PATH = 43  # b is a random cell that a leads to, or with a negative `scale` one that leads to a
    REVERSE_PATH = 44
    # These work along an axis, whose places are from `number` on. Its lines have `length` cells, `scale` apart.
    IN_STRETCH = 45
    PICK_INDEX = 46  # b is a random place, plus `member`
    PICK_LATER = 47  # b is a random cell of a's line, from a on
    PICK_EARLIER = 48
    REVERSE = 49
    INSERT = 50
    EXCHANGE = 51  # the fourth register is d
    SWAP_TAILS = 52
    PICK_IN_LINE = 53  # b is a random place, plus `member`, at which the line that starts at cell c has the value a


class Instruction(Struct):
    """Continues at `yes` if it succeeds and at `no` if it fails. A program has no recursion, so it needs no stack."""

    op: int
    a: int = 0
    b: int = 0
    c: int = 0
    d: int = 0
    number: int = 0
    scale: int = 0
    length: int = 0
    yes: int = 0
    no: int = 0
    # Where a choice or a loop has got to:
    span: int = 0
    end_span: int = 0
    member: int = 0
    mark: int = 0
    stamp: int = 0
    head: int = 0
    tail: int = 0


class Link(Struct):
    """A cell's part in a constraint."""

    constraint: int
    item: int
    """The item that the cell stands behind, or `NONE` where the constraint is judged whole."""
    starts_arc: int


class Reading(Struct):
    """An attribute of one cell: `constant`, plus the value of `variable` unless that is `NONE`."""

    exists: int = 0
    variable: int = 0
    constant: int = 0


class Vocabulary(Struct):
    """What instructions refer to by number. It grows as programs ask for more."""

    sets: RangeSets
    links: Array[Link]
    first_link: Array[int]
    """By a type's number plus a cell. A cell's links are sorted by constraint."""
    readings: Array[Reading]
    """By an attribute's number plus a cell."""
    places: Array[int]
    """By an axis's number plus a cell: how far along its line it is, or `NONE` in another array."""


class Edit(Struct):
    cell: int
    old: int
    previous: int
    """The cell's edit before this one, or `NONE`."""
    opens: int = 0
    """Whether it relaxes the cell. Its value then stays."""


class Holders(Struct):
    """The cells of an array that had one value when the move began."""

    count: int
    total: int
    """The sum of their numbers, which names the holder where there is just one."""
    cursor: int
    """One of them, if there is any."""


class Ring(Struct):
    """Links a cell to the others that hold its value."""

    before: int
    after: int


class Stretch(Struct):
    low: int = 0
    """Its first cell. An empty stretch is the gap before that cell."""
    place: int = 0
    count: int = 0
    is_backwards: int = 0


class Bias(IntEnum):
    """What random selectors prefer. The first cell that a draw picks is its anchor."""

    UNIFORM = 0
    HOLDER = 1  # a promising value of the anchor, or a cell that holds it
    INDEXED = 2  # that value, or the cell that has it as its index
    # From here on the anchor is the holder of a random value, so that it is seldom padding.
    BY_VALUE = 3  # other cells are picked in that way too
    NEAR = 4  # an index or a value near the anchor's
    BESIDE = 5  # the cell next to a value that is cheap next to the anchor's


class Machine(Struct):
    state: State
    vocabulary: Vocabulary
    code: Array[Instruction]
    registers: Array[int]
    cells: Array[int]
    edits: Array[Edit]
    last_edit: Array[int]
    holders: Array[Holders]
    rings: Array[Ring]
    one: Stretch
    other: Stretch
    buffer: Array[int]
    visited: Array[int]
    frontier: Array[int]
    """These two have a row of cells for each depth of loop, which starts at the loop's `scale`."""
    allowance: float
    """A program's last edit may fail at once if it would raise the objective by more."""
    top: int = 0
    stamp: int = 0
    bias: int = 0
    anchor: int = 0
    """The first cell that this draw picked, or `NONE`."""
    suspect: int = 0
    """The cell to pick first if possible, or `NONE`."""


@inline
def edit(machine: Machine, cell: int, value: int) -> None:
    record = machine.edits[machine.top]
    record.cell = cell
    record.opens = 0
    record.old = machine.cells[cell]
    record.previous = machine.last_edit[cell]
    machine.last_edit[cell] = machine.top
    machine.top += 1
    machine.cells[cell] = value


@inline
def exchange(machine: Machine, one: int, other: int) -> None:
    value = machine.cells[one]
    edit(machine, one, machine.cells[other])
    edit(machine, other, value)


@inline
def revert(machine: Machine, mark: int) -> None:
    top = machine.top
    while top > mark:
        top -= 1
        record = machine.edits[top]
        machine.cells[record.cell] = record.old
        machine.last_edit[record.cell] = record.previous
    machine.top = top


@inline
def recall(machine: Machine, cell: int, mark: int) -> int:
    """The cell's value when there were `mark` edits. This is why loops need no snapshot."""
    value, at = machine.cells[cell], machine.last_edit[cell]
    while at >= mark:
        value, at = machine.edits[at].old, machine.edits[at].previous
        machine.state.work += 1
    return value


@inline
def array_of(machine: Machine, cell: int) -> DecisionArray:
    network = machine.state.network
    return network.arrays[network.cells[cell].array]


@inline
def track(machine: Machine, cell: int, value: int, step: int) -> None:
    """The cell joins (`step` is 1) or leaves (-1) the holders of a value."""
    array = array_of(machine, cell)
    if 0 <= value - array.low < array.width:
        holders = machine.holders[array.holders + value - array.low]
        rings, own = machine.rings, machine.rings[cell]
        if step < 0:
            rings[own.before].after, rings[own.after].before, holders.cursor = own.after, own.before, own.after
        elif holders.count == 0:
            own.before = own.after = holders.cursor = cell
        else:
            own.before, own.after = holders.cursor, rings[holders.cursor].after
            rings[own.before].after = rings[own.after].before = cell
        holders.count += step
        holders.total += step * cell


@kernel
def first_holder(machine: Machine, array: DecisionArray, value: int, mark: int, start: int) -> int:
    """The array's first cell from `start` on that had the value at the mark, or `NONE`."""
    start, found = max(start, array.first), array.end
    is_tracked = 0 <= value - array.low < array.width and mark < array.end - start
    if is_tracked and machine.holders[array.holders + value - array.low].count <= 1:
        holders = machine.holders[array.holders + value - array.low]
        if holders.count == 1 and holders.total >= start and recall(machine, holders.total, mark) == value:
            found = holders.total
        for at in range(mark):
            cell = machine.edits[at].cell
            if start <= cell < found and recall(machine, cell, mark) == value:
                found = cell
        machine.state.work += 2 + mark
    else:
        found = start
        while found < array.end and recall(machine, found, mark) != value:
            found += 1
        machine.state.work += 2 + ((found - start) >> 1)
    return found if found < array.end else NONE


@kernel
def any_holder(machine: Machine, array: DecisionArray, value: int) -> int:
    """A random cell of the array that has the value now, or `NONE`."""
    if array.width > 0 and machine.top == 0:
        if not 0 <= value - array.low < array.width:
            return NONE
        holders = machine.holders[array.holders + value - array.low]
        for _ in range(1 + below(machine.state.random, min(holders.count, _LONGEST_SKIP)) if holders.count > 1 else 0):
            holders.cursor = machine.rings[holders.cursor].after
        machine.state.work += 2
        return holders.cursor if holders.count > 0 else NONE
    start = array.first + below(machine.state.random, array.end - array.first)
    found = first_holder(machine, array, value, machine.top, start)
    return found if found != NONE else first_holder(machine, array, value, machine.top, array.first)
