"""The instructions on stretches of a route: free cells that successors lead through."""

from noodle_mzn.search.kernels.ndl.machine import SUCCEEDED, Instruction, Machine, Op, any_holder, array_of, edit
from noodle_mzn.search.kernels.ndl.relations import is_free, successor
from noodle_mzn.search.kernels.network.layout import NONE
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import step_length


@inline
def _next_free(machine: Machine, cell: int, mark: int) -> int:
    following = NONE if cell == NONE else successor(machine, cell, mark)
    return following if following != NONE and is_free(machine, following) else NONE


@kernel
def _leads_to(machine: Machine, a: int, b: int, mark: int) -> bool:
    array, cell = array_of(machine, a), a
    for _ in range(array.end - array.first if a != b and is_free(machine, a) else 0):
        cell = _next_free(machine, cell, mark)
        machine.state.work += 1
        if cell == b or cell < 0:
            break
    return cell == b and a != b


@kernel
def _pick_on_path(machine: Machine, start: int, is_backwards: bool) -> int:
    """A walk that meets the end of its route stops there."""
    array, cell = array_of(machine, start), start
    if not array.is_vector or not is_free(machine, start):
        return NONE
    for _ in range(step_length(machine.state.random, array.end - array.first)):
        if is_backwards:
            reached = any_holder(machine, array, cell - array.first + array.first_index)
        else:
            reached = successor(machine, cell, machine.top)
        machine.state.work += 1
        if reached < 0 or reached == start or not is_free(machine, reached):
            break
        cell = reached
    return NONE if cell == start else cell


@inline
def _is_too_dear(machine: Machine, a: int, b: int) -> bool:
    """Where a path costs the same backwards, only its two end arcs tell."""
    network, array = machine.state.network, array_of(machine, a)
    one, other, tables = network.cells[a], network.cells[b], network.costs.tables
    after_a, after_b = _next_free(machine, a, 0), _next_free(machine, b, 0)
    if not network.orders[one.array].is_symmetric or not one.priced or not other.priced:
        return False
    shift = array.first_index - array.first
    # The arc between the two successors is read from whichever has a table.
    tail, head = (after_a, machine.cells[b]) if after_a != NONE else (after_b, machine.cells[a])
    if tail == NONE or not network.cells[tail].priced:
        return False
    later = network.cells[tail]
    if not (one.low <= b + shift <= one.high and later.low <= head <= later.high):
        return False
    added = tables[one.costs + b + shift] + tables[later.costs + head]
    return added - tables[one.costs + machine.cells[a]] - tables[other.costs + machine.cells[b]] > machine.allowance


@kernel
def _reverse_path(machine: Machine, a: int, b: int) -> bool:
    array, from_a, from_b = array_of(machine, a), a, b
    for _ in range(array.end - array.first):
        from_a, from_b = _next_free(machine, from_a, machine.top), _next_free(machine, from_b, machine.top)
        machine.state.work += 2
        if from_a == b or from_b == a or from_a == from_b == NONE:
            break
    if from_a != b and from_b != a:
        return False
    first, last = (a, b) if from_a == b else (b, a)
    shift, cell, target = array.first_index - array.first, first, machine.cells[last]
    following = machine.cells[first] - shift
    while cell != last:
        cell, following = following, machine.cells[following] - shift
        edit(machine, cell, target)
        target = cell + shift
    edit(machine, first, target)
    return True


@kernel
def along_path(machine: Machine, step: Instruction) -> bool:
    a, b = machine.registers[step.a], machine.registers[step.b]
    if step.op == Op.LEADS_TO:
        return _leads_to(machine, a, b, machine.registers[step.c])
    if step.op == Op.PICK_ON_PATH:
        machine.registers[step.b] = _pick_on_path(machine, a, step.scale < 0)
        return machine.registers[step.b] != NONE
    if a == b or not is_free(machine, a) or not is_free(machine, b):
        return False
    is_whole_move = machine.top == 0 and step.yes == SUCCEEDED
    return not (is_whole_move and _is_too_dear(machine, a, b)) and _reverse_path(machine, a, b)
