"""The instructions that pick one random answer, and the filters that ask about constraints."""

from noodle_mzn.search.kernels.evaluation.propagation import propagate_all, undo
from noodle_mzn.search.kernels.ndl.machine import Bias, Machine, any_holder, array_of
from noodle_mzn.search.kernels.network.layout import NONE, State, write
from noodle_mzn.search.kernels.network.methods import clash
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below
from noodle_mzn.search.kernels.runtime.range_sets import contains, pick

_FEW = 64
HOLDS, BROKEN, NO_ARC = range(3)


@kernel
def cheap_value(state: State, x: int) -> int:
    """One of the values for which the objective charges the cell least, the cheaper the likelier."""
    network = state.network
    cell = network.cells[x]
    count = cell.end_cheap - cell.first_cheap
    if count == 0:
        return pick(network.sets, cell.domain, state.random)
    return network.costs.cheap[cell.first_cheap + below(state.random, 1 + below(state.random, count))]


@kernel
def _favoured_cell(machine: Machine, number: int) -> int:
    """A cell of the set that goes well with the anchor, or `NONE`."""
    pool, array = machine.vocabulary.sets, array_of(machine, machine.anchor)
    value, members = cheap_value(machine.state, machine.anchor), machine.vocabulary.sets.by_number[number]
    machine.state.work += 6
    if machine.bias == Bias.INDEXED:
        cell = array.first + value - array.first_index
    elif members.size <= _FEW and members.size < array.end - array.first:
        machine.state.work += members.size >> 1
        for at in range(members.first, members.end):
            for cell in range(pool.spans[at].low, pool.spans[at].high + 1):
                if machine.cells[cell] == value:
                    return cell
        return NONE
    else:
        cell = any_holder(machine, array, value)
    return cell if contains(pool, number, cell) else NONE


@inline
def _is_guided(machine: Machine) -> bool:
    return machine.bias != Bias.UNIFORM and machine.anchor != NONE


@inline
def pick_cell(machine: Machine, number: int) -> int:
    """A cell of the set, or `NONE`."""
    pool, cell = machine.vocabulary.sets, NONE
    if pool.by_number[number].size == 0:
        return NONE
    if machine.bias == Bias.UNIFORM and machine.suspect == NONE:
        return pick(pool, number, machine.state.random)
    if _is_guided(machine):
        cell = _favoured_cell(machine, number)
    elif machine.anchor == NONE and machine.suspect != NONE and contains(pool, number, machine.suspect):
        cell = machine.suspect
    if cell == NONE:
        cell = pick(pool, number, machine.state.random)
    if machine.anchor == NONE:
        machine.anchor = cell
    return cell


@kernel
def pick_number(machine: Machine, number: int) -> int:
    """A member of the set, which is not empty."""
    if _is_guided(machine):
        value = cheap_value(machine.state, machine.anchor)
        if contains(machine.vocabulary.sets, number, value):
            return value
    return pick(machine.vocabulary.sets, number, machine.state.random)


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
