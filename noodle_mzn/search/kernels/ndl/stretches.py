"""The instructions on stretches of a line: the cells of an array that differ in one index.

Where the objective reads an order only through adjacent pairs, a move is judged by its cuts before any cell is edited.
"""

from noodle_mzn.search.kernels.ndl.machine import SUCCEEDED, Instruction, Machine, Op, Stretch, edit
from noodle_mzn.search.kernels.ndl.selectors import pick_place
from noodle_mzn.search.kernels.network.layout import NONE, Order
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import step_length


@inline
def _cut(machine: Machine, axis: Instruction, stretch: Stretch, a: int, b: int) -> bool:
    """Makes it the stretch from `a` to `b`, if those are in one line."""
    first, last = machine.vocabulary.places[axis.number + a], machine.vocabulary.places[axis.number + b]
    stretch.low, stretch.place = min(a, b), min(first, last)
    stretch.count, stretch.is_backwards = abs(last - first) + 1, a > b
    return stretch.place != NONE and b - a == (last - first) * axis.scale


@inline
def _line(axis: Instruction, stretch: Stretch) -> int:
    return stretch.low - stretch.place * axis.scale


@inline
def _take(machine: Machine, at: int, cell: int, count: int, step: int) -> int:
    """Copies values to the buffer from `at` on, and returns where they end."""
    for offset in range(count):
        machine.buffer[at + offset] = machine.cells[cell + offset * step]
    return at + count


@inline
def _take_stretch(machine: Machine, at: int, stretch: Stretch, stride: int) -> int:
    if stretch.is_backwards:
        return _take(machine, at, stretch.low + (stretch.count - 1) * stride, stretch.count, -stride)
    return _take(machine, at, stretch.low, stretch.count, stride)


@kernel
def _put(machine: Machine, at: int, cell: int, count: int, stride: int) -> None:
    top = machine.top
    for offset in range(count):
        if machine.cells[cell + offset * stride] != machine.buffer[at + offset]:
            edit(machine, cell + offset * stride, machine.buffer[at + offset])
    machine.state.work += (count >> 2) + machine.top - top


@kernel
def _splice_in_line(machine: Machine, stride: int, early: Stretch, late: Stretch) -> None:
    end = _take_stretch(machine, 0, late, stride)
    end = _take(machine, end, early.low + early.count * stride, late.place - early.place - early.count, stride)
    _put(machine, 0, early.low, _take_stretch(machine, end, early, stride), stride)


@kernel
def _splice_lines(machine: Machine, axis: Instruction, long: Stretch, short: Stretch) -> None:
    """What the longer stretch pushes off the end of its new line fills the end of its old one."""
    stride, spilt = axis.scale, long.count - short.count
    shrinking, growing = (axis.length - long.place, axis.length - short.place) if spilt else (long.count, long.count)
    end = _take_stretch(machine, 0, long, stride)
    middle = _take(machine, end, short.low + short.count * stride, growing - short.count, stride)
    end = _take_stretch(machine, middle, short, stride)
    end = _take(machine, end, long.low + long.count * stride, shrinking - long.count, stride)
    for offset in range(spilt):
        machine.buffer[end + offset] = machine.buffer[growing + offset]
    _put(machine, 0, short.low, growing, stride)
    _put(machine, middle, long.low, shrinking, stride)


@inline
def _link(machine: Machine, order: Order, one: int, other: int) -> int:
    """What it would cost if the value of one cell stood just before that of another."""
    return machine.state.network.costs.tables[order.table + machine.cells[one] * order.row + machine.cells[other]]


@inline
def _joints(machine: Machine, order: Order, gap: Stretch, filling: Stretch, is_backwards: bool) -> int:
    """The links at the ends of a gap, with that stretch in it."""
    before, after = gap.low - order.stride, gap.low + gap.count * order.stride
    if filling.count == 0:
        return _link(machine, order, before, after)
    last = filling.low + (filling.count - 1) * order.stride
    head, tail = (last, filling.low) if is_backwards else (filling.low, last)
    return _link(machine, order, before, head) + _link(machine, order, tail, after)


@inline
def _is_plain(axis: Instruction, order: Order, stretch: Stretch) -> bool:
    is_inside = order.first_plain <= stretch.place and stretch.place + max(stretch.count, 1) <= order.end_plain
    return order.stride == axis.scale and is_inside and (order.is_symmetric != 0 or not stretch.is_backwards)


@inline
def _order(machine: Machine, stretch: Stretch) -> Order:
    return machine.state.network.orders[machine.state.network.cells[stretch.low].array]


@inline
def _has_padding(machine: Machine, axis: Instruction, long: Stretch, short: Stretch) -> bool:
    """Whether the lines seem to end in enough of one value, so that shifting them changes no other link."""
    last, spilt = (axis.length - 1) * axis.scale, long.count - short.count
    end, padding = _line(axis, short) + last, machine.cells[_line(axis, long) + last]
    return spilt == 0 or machine.cells[end] == machine.cells[end - spilt * axis.scale] == padding


@kernel
def _splice(machine: Machine, axis: Instruction) -> bool:
    """The machine's two stretches change places, unless they overlap."""
    one, other, order = machine.one, machine.other, _order(machine, machine.one)
    is_one_line = _line(axis, one) == _line(axis, other)
    if other.place < one.place if is_one_line else other.count > one.count:
        one, other = other, one
    between = other.place - one.place - one.count
    if is_one_line and between < 0:
        return False
    is_whole_move = machine.top == 0 and axis.yes == SUCCEEDED
    are_plain = is_whole_move and _is_plain(axis, order, one) and _is_plain(axis, order, other)
    if are_plain and (between > 0 if is_one_line else _has_padding(machine, axis, one, other)):
        change = _joints(machine, order, one, other, other.is_backwards != 0) - _joints(machine, order, one, one, False)
        change += _joints(machine, order, other, one, one.is_backwards != 0)
        machine.state.work += 4
        if order.weight * (change - _joints(machine, order, other, other, False)) > machine.allowance:
            return False
    if is_one_line:
        _splice_in_line(machine, axis.scale, one, other)
    else:
        _splice_lines(machine, axis, one, other)
    return True


@kernel
def _reverse(machine: Machine, axis: Instruction) -> bool:
    stretch, order = machine.one, _order(machine, machine.one)
    stretch.is_backwards = True
    if machine.top == 0 and axis.yes == SUCCEEDED and _is_plain(axis, order, stretch):
        change = _joints(machine, order, stretch, stretch, True) - _joints(machine, order, stretch, stretch, False)
        machine.state.work += 2
        if order.weight * change > machine.allowance:
            return False
    _put(machine, 0, stretch.low, _take_stretch(machine, 0, stretch, axis.scale), axis.scale)
    return True


@inline
def _insert(machine: Machine, axis: Instruction, cell: int) -> bool:
    one, gap = machine.one, machine.other
    if not _cut(machine, axis, gap, cell, cell):
        return False
    gap.count = 0
    if _line(axis, one) == _line(axis, gap) and gap.place >= one.place:
        if gap.place < one.place + one.count:
            return False
        gap.low, gap.place = gap.low + axis.scale, gap.place + 1
    return _splice(machine, axis)


@inline
def _tail(machine: Machine, axis: Instruction, stretch: Stretch, cell: int) -> bool:
    is_in_array = _cut(machine, axis, stretch, cell, cell)
    stretch.count = axis.length - stretch.place
    return is_in_array


@kernel
def along_line(machine: Machine, step: Instruction) -> bool:
    registers, op, one, other = machine.registers, step.op, machine.one, machine.other
    a, b = registers[step.a], registers[step.b]
    if op == Op.PICK_INDEX:
        registers[step.b] = step.member + pick_place(machine, step)
        return step.length > 0
    if op == Op.PICK_LATER or op == Op.PICK_EARLIER:
        place = machine.vocabulary.places[step.number + a]
        room, stride = (step.length - place, step.scale) if op == Op.PICK_LATER else (place + 1, -step.scale)
        registers[step.b] = a + (step_length(machine.state.random, room) - 1) * stride
        return place != NONE
    if op == Op.SWAP_TAILS:
        return _tail(machine, step, one, a) and _tail(machine, step, other, b) and _splice(machine, step)
    if not _cut(machine, step, one, a, b):
        return False
    if op == Op.IN_STRETCH:
        return a <= b
    if op == Op.REVERSE:
        return _reverse(machine, step)
    if op == Op.INSERT:
        return _insert(machine, step, registers[step.c])
    return _cut(machine, step, other, registers[step.c], registers[step.d]) and _splice(machine, step)
