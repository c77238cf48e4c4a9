"""The instructions that pick one random answer, and the filters that ask about constraints."""

from noodle_mzn.search.kernels.evaluation.propagation import propagate_all, undo
from noodle_mzn.search.kernels.ndl.machine import Bias, Instruction, Machine, any_holder, array_of
from noodle_mzn.search.kernels.network.layout import CHEAP_VALUES, NONE, DecisionArray, Order, State, clamp, write
from noodle_mzn.search.kernels.network.methods import clash
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin, step_length
from noodle_mzn.search.kernels.runtime.range_sets import contains, pick

_FEW = 64
HOLDS, BROKEN, NO_ARC = range(3)


@inline
def _early_rank(state: State, count: int) -> int:
    return below(state.random, 1 + below(state.random, count))


@kernel
def cheap_value(state: State, x: int) -> int:
    """One of the cell's promising values, the cheaper the likelier."""
    network = state.network
    cell = network.cells[x]
    count = cell.end_cheap - cell.first_cheap
    if count == 0:
        return pick(network.sets, cell.domain, state.random)
    return state.cheap[cell.first_cheap + (_early_rank(state, count) if cell.priced else below(state.random, count))]


@inline
def _near(state: State, here: int, low: int, high: int) -> int:
    step = step_length(state.random, max(high - here, here - low, 1))
    is_upward = here - step < low or (here + step <= high and coin(state.random))
    return min(here + step, high) if is_upward else here - step


@kernel
def _by_value(machine: Machine, array: DecisionArray) -> int:
    return any_holder(machine, array, array.low + below(machine.state.random, array.width)) if array.width else NONE


@inline
def _share_a_line(order: Order, one: int, other: int) -> bool:
    block = order.stride * order.length
    return one // block == other // block and (order.stride == 1 or (other - one) % order.stride == 0)


@inline
def _order_at_anchor(machine: Machine) -> Order:
    network = machine.state.network
    return network.orders[network.cells[machine.anchor].array]


@inline
def _has_company(machine: Machine, array: DecisionArray) -> bool:
    """Whether some values are known to be cheap next to the anchor's."""
    return _order_at_anchor(machine).stride != 0 and 0 <= machine.state.values[machine.anchor] - array.low < array.width


@inline
def _company(machine: Machine) -> int:
    state = machine.state
    first = _order_at_anchor(machine).beside + state.values[machine.anchor] * CHEAP_VALUES
    return state.network.beside[first + _early_rank(state, CHEAP_VALUES)]


@kernel
def _beside(machine: Machine, array: DecisionArray) -> int:
    """In the anchor's own line it is the cell on the anchor's side, where a move from the anchor would end."""
    anchor, order = machine.anchor, _order_at_anchor(machine)
    cell = any_holder(machine, array, _company(machine)) if _has_company(machine, array) else NONE
    if cell == NONE:
        return NONE
    is_ahead = cell > anchor and (
        array.is_vector != 0 or _share_a_line(order, anchor - array.first, cell - array.first)
    )
    return cell - order.stride if is_ahead else cell + order.stride


@kernel
def _favoured_cell(machine: Machine, number: int) -> int:
    """A cell that goes well with the anchor, if possible one of the set, or `NONE`."""
    pool, array = machine.vocabulary.sets, array_of(machine, machine.anchor)
    machine.state.work += 4
    if machine.bias == Bias.BY_VALUE:
        return _by_value(machine, array)
    if machine.bias == Bias.NEAR:
        return _near(machine.state, machine.anchor, array.first, array.end - 1)
    if machine.bias == Bias.BESIDE:
        return _beside(machine, array)
    value, members = cheap_value(machine.state, machine.anchor), pool.by_number[number]
    if machine.bias == Bias.INDEXED:
        return array.first + value - array.first_index
    if members.size > _FEW or members.size >= array.end - array.first:
        return any_holder(machine, array, value)
    machine.state.work += members.size >> 1
    for at in range(members.first, members.end):
        for cell in range(pool.spans[at].low, pool.spans[at].high + 1):
            if machine.cells[cell] == value:
                return cell
    return NONE


@inline
def _is_guided(machine: Machine) -> bool:
    return machine.bias != Bias.UNIFORM and machine.anchor != NONE


@inline
def pick_cell(machine: Machine, number: int) -> int:
    """A cell of the set, or `NONE`."""
    pool, cell = machine.vocabulary.sets, NONE
    if pool.by_number[number].size == 0:
        return NONE
    if _is_guided(machine):
        cell = _favoured_cell(machine, number)
    elif machine.anchor == NONE and machine.suspect != NONE:
        cell = machine.suspect
    elif machine.bias >= Bias.BY_VALUE:
        cell = _by_value(machine, array_of(machine, pool.by_number[number].low))
    if cell == NONE or not contains(pool, number, cell):
        cell = pick(pool, number, machine.state.random)
    if machine.anchor == NONE:
        machine.anchor = cell
    return cell


@kernel
def pick_number(machine: Machine, number: int) -> int:
    """A member of the set, which is not empty."""
    pool, state = machine.vocabulary.sets, machine.state
    if _is_guided(machine):
        members, own = pool.by_number[number], machine.cells[machine.anchor]
        if machine.bias == Bias.NEAR:
            value = _near(state, clamp(own, members.low, members.high), members.low, members.high)
        elif machine.bias == Bias.BESIDE and _has_company(machine, array_of(machine, machine.anchor)):
            value = _company(machine)
        else:
            value = cheap_value(state, machine.anchor)
        if contains(pool, number, value):
            return value
    return pick(pool, number, state.random)


@kernel
def pick_place(machine: Machine, axis: Instruction) -> int:
    """How far along a line a cell is to be."""
    state, places, anchor = machine.state, machine.vocabulary.places, machine.anchor
    own = places[axis.number + anchor] if _is_guided(machine) else NONE
    if own != NONE and machine.bias == Bias.NEAR:
        return _near(state, own, 0, axis.length - 1)
    if own != NONE and machine.bias == Bias.BESIDE:
        array = array_of(machine, anchor)
        cell = _beside(machine, array)
        if array.first <= cell < array.end:
            return places[axis.number + cell]
    if own != NONE and machine.bias == Bias.HOLDER and axis.length <= _FEW:
        value = cheap_value(state, anchor)
        state.work += axis.length >> 2
        for place in range(axis.length):
            if place != own and machine.cells[anchor + (place - own) * axis.scale] == value:
                return place
    return below(state.random, axis.length)


@kernel
def pick_in_line(machine: Machine, axis: Instruction, first: int, value: int) -> int:
    """A place at which the line has the value, or `NONE`."""
    found, count = NONE, 0
    for place in range(axis.length):
        if machine.cells[first + place * axis.scale] == value:
            count += 1
            if count == 1 or below(machine.state.random, count) == 0:
                found = place
    machine.state.work += axis.length >> 2
    return found


@kernel
def pick_holder(machine: Machine, value: int) -> int:
    """A cell of any array that has the value, or `NONE`."""
    network = machine.state.network
    turn = below(machine.state.random, network.array_count)
    for at in range(network.array_count):
        cell = any_holder(machine, network.arrays[(turn + at) % network.array_count], value)
        if cell != NONE:
            if machine.anchor == NONE:
                machine.anchor = cell
            return cell
    return NONE


@kernel
def show_edits(machine: Machine) -> None:
    """Let the network see the working copy, whatever its values. The cost tables are left out."""
    state = machine.state
    for at in range(machine.top):
        x = machine.edits[at].cell
        if not state.network.cells[x].derived and state.values[x] != machine.cells[x]:
            write(state, x, machine.cells[x])
    state.work += machine.top
    propagate_all(state, 0)


@kernel
def arc_status(machine: Machine, links_of_type: int, a: int, b: int) -> int:
    state, links, first_link = machine.state, machine.vocabulary.links, machine.vocabulary.first_link
    status, theirs, their_end = NO_ARC, first_link[links_of_type + b], first_link[links_of_type + b + 1]
    state.work += 2 + their_end - theirs
    for at in range(first_link[links_of_type + a], first_link[links_of_type + a + 1]):
        own = links[at]
        while theirs < their_end and links[theirs].constraint < own.constraint:
            theirs += 1
        other, violation = theirs, state.network.first_violation + own.constraint
        while a != b and own.starts_arc and other < their_end and links[other].constraint == own.constraint:
            if status == NO_ARC:
                status = HOLDS
                show_edits(machine)
            if state.values[violation] > 0:
                node, item = state.network.nodes[state.network.variables[violation].source], links[other].item
                if own.item == NONE or (own.item != item and clash(state, node, own.item, item)):
                    status = BROKEN
            other += 1
    undo(state)
    return status
