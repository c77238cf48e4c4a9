"""The instructions that relate cells by their attributes, by their values and along successors."""

from noodle_mzn.search.kernels.ndl.machine import Machine, Op, any_holder, array_of, recall
from noodle_mzn.search.kernels.network.layout import NONE
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below


@inline
def is_free(machine: Machine, x: int) -> bool:
    cell = machine.state.network.cells[x]
    return not cell.derived and cell.low < cell.high


@inline
def successor(machine: Machine, cell: int, mark: int) -> int:
    array = array_of(machine, cell)
    reached = array.first + recall(machine, cell, mark) - array.first_index
    return reached if array.is_vector and array.first <= reached < array.end else NONE


@kernel
def _nearest(machine: Machine, cell: int, direction: int, mark: int) -> int:
    """The cell's own value where there is none beyond it."""
    array, own = array_of(machine, cell), recall(machine, cell, mark)
    found = own
    for other in range(array.first, array.end):
        value = recall(machine, other, mark)
        if (value - own) * direction > 0 and (found == own or (found - value) * direction > 0):
            found = value
    machine.state.work += (array.end - array.first) >> 1
    return found


@kernel
def _path_end(machine: Machine, cell: int, mark: int) -> int:
    array = array_of(machine, cell)
    for _ in range(array.end - array.first if array.is_vector else 0):
        following = successor(machine, cell, mark)
        if following == NONE or not is_free(machine, following):
            return cell
        cell = following
        machine.state.work += 1
    return NONE


@kernel
def _is_between(machine: Machine, a: int, b: int, c: int) -> bool:
    array, cell = array_of(machine, a), a
    for _ in range(array.end - array.first - 1 if a != b and b != c and a != c else 0):
        cell = successor(machine, cell, machine.top)
        machine.state.work += 1
        if cell == b:
            return True
        if cell == c or cell < 0:
            break
    return False


@kernel
def relate(machine: Machine, at: int) -> bool:
    """Executes an instruction from `Op.SUM` on."""
    step = machine.code[at]
    registers, count = machine.registers, machine.state.network.cell_count
    op, a, c = step.op, registers[step.a], registers[step.c]
    if op == Op.SUM:
        registers[step.b] = a + c * step.scale
    elif op == Op.ATTRIBUTE:
        reading = machine.vocabulary.readings[step.number + a]
        base = 0 if reading.variable == NONE else machine.state.values[reading.variable]
        registers[step.b] = base + reading.constant
        return bool(reading.exists)
    elif op == Op.SAME_ARRAY:
        return array_of(machine, a).first == array_of(machine, registers[step.b]).first
    elif op == Op.NEAREST:
        registers[step.b] = _nearest(machine, a, step.scale, c)
    elif op == Op.BETWEEN:
        return _is_between(machine, a, registers[step.b], c)
    elif op == Op.OPEN_SCAN:
        scan = machine.code[at + 1]
        scan.member, scan.span = below(machine.state.random, count) if step.scale else 0, count
    elif op == Op.SCAN:
        registers[step.b], step.span = step.member, step.span - 1
        step.member = step.member + 1 if step.member + 1 < count else 0
        return step.span >= 0
    else:
        array = array_of(machine, a)
        if op == Op.SUCCESSOR:
            registers[step.b] = successor(machine, a, c)
        elif op == Op.PATH_END:
            registers[step.b] = _path_end(machine, a, c)
        else:
            registers[step.b] = any_holder(machine, array, a - array.first + array.first_index)
        return bool(array.is_vector) and registers[step.b] != NONE
    return True
