"""One move at a time, for a search that Python steers: drawn or replayed, judged in full, and kept on request."""

from noodle_mzn.search.kernels.evaluation.propagation import UNLIMITED, assign, clear_trail, propagate, undo
from noodle_mzn.search.kernels.ndl.interpreter import run
from noodle_mzn.search.kernels.ndl.machine import SUCCEEDED, Machine, edit, revert, track
from noodle_mzn.search.kernels.network.layout import NONE
from noodle_mzn.search.kernels.runtime.jit import entry, kernel
from noodle_mzn.search.kernels.runtime.range_sets import contains
from noodle_mzn.search.kernels.runtime.structs import Array, Struct


class Probe(Struct):
    """The move under way. It stays applied until it is kept, or the next one begins."""

    machine: Machine
    types: Array[int]
    is_broken: Array[int]
    """These two are by constraint."""
    broken: Array[int]
    """By type, how many of its constraints are broken."""
    stamps: Array[int]
    """By cell, the last attempt that opened it, or its negative for one that changed it."""
    changes: Array[int]
    """Triples of a cell, its old value and its new one. Derived cells are among them."""
    opened: Array[int]
    entry: int
    work: int
    """An attempt that has no result after this much work has failed."""
    relaxes: int
    stamp: int = 0
    change_count: int = 0
    opened_count: int = 0
    broken_count: int = 0
    delta: int = 0


@kernel
def _recount(probe: Probe, top: int) -> None:
    """Brings the counts of broken constraints up to date with the first `top` places that the trail names."""
    state, network = probe.machine.state, probe.machine.state.network
    for at in range(top):
        constraint = state.trail[at].at - network.first_violation
        if 0 <= constraint < network.constraint_count:
            step = int(state.values[state.trail[at].at] > 0) - probe.is_broken[constraint]
            probe.is_broken[constraint] += step
            probe.broken[probe.types[constraint]] += step
            probe.broken_count += step


@kernel
def _drop(probe: Probe) -> None:
    top = probe.machine.state.top
    undo(probe.machine.state)
    _recount(probe, top)
    revert(probe.machine, 0)


@kernel
def _open(probe: Probe) -> None:
    machine = probe.machine
    probe.opened_count = 0
    for at in range(machine.top):
        x = machine.edits[at].cell
        cell = machine.state.network.cells[x]
        if machine.edits[at].opens and not cell.derived and cell.low < cell.high and probe.stamps[x] != probe.stamp:
            probe.stamps[x] = probe.stamp
            probe.opened[probe.opened_count] = x
            probe.opened_count += 1


@kernel
def _assign(probe: Probe) -> bool:
    """Takes in the edits of the cells that are not open. False if a value is outside its domain."""
    machine, state, network = probe.machine, probe.machine.state, probe.machine.state.network
    probe.delta = 0
    for at in range(machine.top):
        x = machine.edits[at].cell
        value, cell = machine.cells[x], network.cells[x]
        if value != state.values[x] and not cell.derived and probe.stamps[x] != probe.stamp:
            if not contains(network.sets, cell.domain, value):
                return False
            probe.delta += assign(state, x, value)
    return True


@kernel
def _judge(probe: Probe) -> None:
    state, network = probe.machine.state, probe.machine.state.network
    probe.delta -= state.values[network.costs.rest]
    propagate(state, network.objective_layer, 0, UNLIMITED)
    propagate(state, network.constraint_layer, 0, UNLIMITED)
    probe.delta += state.values[network.costs.rest]
    _recount(probe, state.top)
    probe.change_count = 0
    for at in range(state.top):
        x = state.trail[at].at
        if x < network.cell_count and probe.stamps[x] != -probe.stamp and state.values[x] != state.trail[at].old:
            probe.changes[3 * probe.change_count] = x
            probe.changes[3 * probe.change_count + 1] = state.trail[at].old
            probe.changes[3 * probe.change_count + 2] = state.values[x]
            probe.change_count += 1
        if x < network.cell_count:
            probe.stamps[x] = -probe.stamp


@entry
def propose(probe: Probe, attempts: int) -> bool:
    """Draws a move, or with no attempts makes the one in `changes` again. False if none of them gives a neighbour."""
    machine = probe.machine
    for _ in range(max(attempts, 1)):
        _drop(probe)
        probe.stamp += 1
        machine.anchor = machine.suspect = NONE
        if attempts == 0:
            for at in range(probe.change_count):
                edit(machine, probe.changes[3 * at], probe.changes[3 * at + 2])
        elif run(machine, probe.entry, probe.work) != SUCCEEDED:
            continue
        _open(probe)
        if _assign(probe) and (attempts == 0 or (probe.opened_count if probe.relaxes else machine.state.top) > 0):
            _judge(probe)
            return True
    _drop(probe)
    return False


@entry
def keep(probe: Probe) -> None:
    machine = probe.machine
    revert(machine, 0)
    for at in range(probe.change_count):
        x = probe.changes[3 * at]
        track(machine, x, machine.cells[x], -1)
        machine.cells[x] = probe.changes[3 * at + 2]
        track(machine, x, machine.cells[x], 1)
    clear_trail(machine.state)
