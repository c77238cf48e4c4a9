"""Runs the instructions that `assembler.py` makes of an NDL program."""

from noodle_mzn.search.kernels.ndl.machine import (
    Instruction,
    Machine,
    Op,
    array_of,
    edit,
    exchange,
    first_holder,
    recall,
    revert,
)
from noodle_mzn.search.kernels.ndl.paths import along_path
from noodle_mzn.search.kernels.ndl.relations import relate
from noodle_mzn.search.kernels.ndl.selectors import (
    BROKEN,
    HOLDS,
    arc_status,
    pick_cell,
    pick_holder,
    pick_in_line,
    pick_number,
)
from noodle_mzn.search.kernels.ndl.stretches import along_line
from noodle_mzn.search.kernels.network.layout import NONE
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.range_sets import contains


@inline
def _open(machine: Machine, choice: Instruction, number: int) -> None:
    pool = machine.vocabulary.sets
    choice.span = pool.by_number[number].first
    choice.end_span = pool.by_number[number].end
    choice.member = pool.by_number[number].low - 1


@inline
def _advance(machine: Machine, choice: Instruction) -> bool:
    """Move `choice.member` on to the next member of its set."""
    spans = machine.vocabulary.sets.spans
    if choice.span == choice.end_span:
        return False
    choice.member = max(choice.member + 1, spans[choice.span].low)
    choice.span += choice.member == spans[choice.span].high
    return True


@kernel
def _next_holder(machine: Machine, value: int, mark: int, start: int) -> int:
    network = machine.state.network
    for at in range(network.array_count):
        if start < network.arrays[at].end:
            cell = first_holder(machine, network.arrays[at], value, mark, start)
            if cell != NONE:
                return cell
    return NONE


@inline
def _begin(machine: Machine, loop: Instruction, start: int) -> None:
    machine.stamp += 1
    loop.stamp = machine.stamp
    loop.mark = machine.top
    loop.span = loop.end_span = loop.head = 0
    loop.tail = 1
    machine.registers[loop.b] = machine.frontier[loop.scale] = start
    machine.visited[loop.scale + start] = loop.stamp


@inline
def _follow(machine: Machine, loop: Instruction) -> bool:
    cell = machine.registers[loop.b]
    array = array_of(machine, cell)
    if not array.is_vector:
        return False
    if loop.op == Op.FOLLOW:
        reached = array.first + recall(machine, cell, loop.mark) - array.first_index
    else:
        reached = first_holder(machine, array, cell - array.first + array.first_index, loop.mark, array.first)
    if not array.first <= reached < array.end or machine.visited[loop.scale + reached] == loop.stamp:
        return False
    machine.visited[loop.scale + reached] = loop.stamp
    machine.registers[loop.a] = cell
    machine.registers[loop.b] = reached
    return True


@inline
def _spread(machine: Machine, loop: Instruction) -> bool:
    while True:
        while _advance(machine, loop):
            if machine.visited[loop.scale + loop.member] != loop.stamp:
                machine.registers[loop.b] = loop.member
                return True
            machine.state.work += 1
        if loop.head == loop.tail:
            return False
        machine.registers[loop.a] = machine.frontier[loop.scale + loop.head]
        loop.head += 1
        _open(machine, loop, loop.number + machine.registers[loop.a])


@inline
def _visit(machine: Machine, loop: Instruction) -> None:
    machine.visited[loop.scale + loop.member] = loop.stamp
    machine.frontier[loop.scale + loop.tail] = loop.member
    loop.tail += 1


@inline
def _pick_arc(machine: Machine, number: int, cell: int) -> int:
    """The cell is among its own partners where it shares them with a whole group."""
    for _ in range(4):
        partner = pick_cell(machine, number + cell)
        if partner != cell:
            return partner
    return NONE


@inline
def _execute(machine: Machine, at: int) -> bool:
    step, registers, pool = machine.code[at], machine.registers, machine.vocabulary.sets
    op, a = step.op, registers[step.a]
    if op == Op.SET:
        edit(machine, a, registers[step.b])
    elif op == Op.SWAP:
        exchange(machine, a, registers[step.b])
    elif op == Op.FLIP:
        value = machine.cells[a]
        if value != registers[step.b] and value != registers[step.c]:
            return False
        edit(machine, a, registers[step.b] + registers[step.c] - value)
    elif op == Op.EQUAL:
        return a == registers[step.b]
    elif op == Op.DIFFERENT:
        return a != registers[step.b]
    elif op == Op.LESS:
        return a < registers[step.b]
    elif op == Op.MEMBER:
        return contains(pool, step.number, registers[step.b])
    elif op == Op.ARC:
        return a != registers[step.b] and contains(pool, step.number + a, registers[step.b])
    elif op == Op.SATISFIED:
        return arc_status(machine, step.number, a, registers[step.b]) == HOLDS
    elif op == Op.VIOLATED:
        return arc_status(machine, step.number, a, registers[step.b]) == BROKEN
    elif op == Op.READ:
        registers[step.b] = machine.cells[a]
    elif op == Op.RECALL:
        registers[step.b] = recall(machine, a, registers[step.c])
    elif op == Op.ADD:
        registers[step.b] = a * step.scale + step.number
    elif op == Op.LOCATE:
        registers[step.b] = registers[step.c] + (a - step.number) * step.scale
        return 0 <= a - step.number < step.length
    elif op == Op.INDEX:
        registers[step.b] = step.number + a // step.scale % step.length
    elif op == Op.PICK_CELL:
        registers[step.b] = pick_cell(machine, step.number)
        return registers[step.b] != NONE
    elif op == Op.PICK_NUMBER:
        if pool.by_number[step.number].size == 0:
            return False
        registers[step.b] = pick_number(machine, step.number)
    elif op == Op.PICK_ARC:
        registers[step.b] = _pick_arc(machine, step.number, a)
        return registers[step.b] != NONE
    elif op == Op.PICK_HOLDER:
        registers[step.b] = pick_holder(machine, a)
        return registers[step.b] != NONE
    elif op == Op.OPEN:
        _open(machine, machine.code[at + 1], step.number + a * step.scale)
    elif op == Op.NEXT:
        found = _advance(machine, step)
        registers[step.b] = step.member
        return found
    elif op == Op.NEXT_HOLDER:
        registers[step.b] = _next_holder(machine, a, registers[step.c], registers[step.b] + 1)
        return registers[step.b] != NONE
    elif op == Op.MARK:
        registers[step.b] = machine.top
    elif op == Op.UNDO:
        revert(machine, a)
    elif op == Op.BEGIN:
        _begin(machine, machine.code[at + 1], a)
    elif op == Op.FOLLOW or op == Op.FOLLOW_BACK:
        return _follow(machine, step)
    elif op == Op.SPREAD:
        return _spread(machine, step)
    elif op == Op.VISIT:
        _visit(machine, machine.code[step.yes])
    elif op == Op.PICK_IN_LINE:
        place = pick_in_line(machine, step, registers[step.c], a)
        registers[step.b] = place + step.member
        return place != NONE
    elif op >= Op.IN_STRETCH:
        return along_line(machine, step)
    elif op >= Op.LEADS_TO:
        return along_path(machine, step)
    elif op >= Op.SUM:
        return relate(machine, at)
    elif op == Op.RELAX:
        edit(machine, a, machine.cells[a])
        machine.edits[machine.top - 1].opens = 1
    elif op == Op.STEP:
        here, goal = registers[step.b], registers[step.c]
        registers[step.a] = here
        registers[step.b] = here + (1 if goal > here else -1)
        return here != goal
    else:
        registers[step.a] = a + 1
        registers[step.b] -= 1
        return a + 1 < registers[step.b]
    return True


@inline
def run(machine: Machine, at: int, work: int) -> int:
    """Run from the instruction `at`. Returns `SUCCEEDED`, `FAILED`, or where it stands when the work is used up.

    A unit of work makes two edits at most, and the last instruction one for each cell. The caller leaves room for them.
    """
    state = machine.state
    limit = state.work + work
    while at >= 0 and state.work < limit:
        state.work += 1
        at = machine.code[at].yes if _execute(machine, at) else machine.code[at].no
    return at
