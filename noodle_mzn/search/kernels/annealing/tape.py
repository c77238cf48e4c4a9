"""Forecasts a move by running plain instructions in order, with no queue and no trail.

Where a move changes a long chain of definitions, that is many times cheaper than propagating it. Most moves are refused
on the forecast. The instructions come in blocks, one for each cell and tier. Blocks of one shape share their machine
code (`encoding/shapes.py`). The tape has registers of its own: the cells, then what the blocks hand on.
"""

from noodle_mzn.search.kernels.ndl.machine import Machine
from noodle_mzn.search.kernels.network.layout import State
from noodle_mzn.search.kernels.runtime.jit import foreign, inline, kernel
from noodle_mzn.search.kernels.runtime.structs import Array, Struct, copy

TIERS = 2
"""Instructions that depend on a few cells come first, so that a chain runs without looking up what has not changed."""
_FEW_EDITS = 4


class Block(Struct):
    code: int
    """The address of its shape's function."""
    parameters: int
    end_alike: int
    """The blocks up to this one have the same shape."""
    first_register: int
    instructions: int
    """Of all the blocks before it."""


class Run(Struct):
    first: int
    end: int


class Tape(Struct):
    blocks: Array[Block]
    """One more than `length`."""
    parameters: Array[int]
    entries: Array[int]
    reaches: Array[Run]
    """By cell and tier, a run of blocks that has all those that depend on the cell. It may end before it begins."""
    has_constraint: Array[int]
    length: int
    registers: Array[int]
    settled: Array[int]
    """The registers outside a forecast."""
    runs: Array[Run]
    """The blocks that are to run next, in order."""
    penalty: Array[float]
    cost: int = 0
    """The changes that the last forecast found, with `penalty[0]`."""
    run_count: int = 0


@foreign
def run_blocks(
    code: int,
    first_parameter: int,
    count: int,
    parameters: Array[int],
    registers: Array[int],
    entries: Array[int],
    families: Array[int],
    weights: Array[float],
    pressures: Array[float],
    penalty: Array[float],
) -> int:
    """Returns the change of the objective, and adds that of the weighted violations to `penalty[0]`."""
    raise NotImplementedError


@kernel
def _play(tape: Tape, state: State) -> None:
    tape.cost, tape.penalty[0] = 0, 0.0
    for run in range(tape.run_count):
        at, end = tape.runs[run].first, tape.runs[run].end
        state.work += 2 + ((tape.blocks[end].instructions - tape.blocks[at].instructions) >> 3)
        while at < end:
            block = tape.blocks[at]
            count = min(block.end_alike, end) - at
            tape.cost += run_blocks(
                block.code,
                block.parameters,
                count,
                tape.parameters,
                tape.registers,
                tape.entries,
                state.network.families,
                state.weights,
                state.pressures,
                tape.penalty,
            )
            state.work += 1
            at += count


@inline
def _end_runs(tape: Tape, source: Array[int], target: Array[int]) -> None:
    for run in range(tape.run_count):
        at, end = tape.blocks[tape.runs[run].first].first_register, tape.blocks[tape.runs[run].end].first_register
        copy(source, target, at, end)
    tape.run_count = 0


@kernel
def _schedule(tape: Tape, first: int, end: int) -> None:
    runs, at = tape.runs, tape.run_count
    if first >= end:
        return
    while at > 0 and runs[at - 1].first > end:
        at -= 1
    if at == 0 or runs[at - 1].end < first:
        for later in range(tape.run_count, at, -1):
            runs[later].first, runs[later].end = runs[later - 1].first, runs[later - 1].end
        runs[at].first, runs[at].end = first, end
        tape.run_count += 1
        return
    last = runs[at - 1]
    last.first, last.end = min(last.first, first), max(last.end, end)
    while at > 1 and runs[at - 2].end >= runs[at - 1].first:
        runs[at - 2].first, runs[at - 2].end = min(runs[at - 2].first, runs[at - 1].first), runs[at - 1].end
        tape.run_count -= 1
        for later in range(at - 1, tape.run_count):
            runs[later].first, runs[later].end = runs[later + 1].first, runs[later + 1].end
        at -= 1


@inline
def _schedule_cells(tape: Tape, low: int, high: int) -> None:
    for tier in range(TIERS):
        first, end = tape.length, 0
        for cell in range(low, high + 1):
            reach = tape.reaches[TIERS * cell + tier]
            first, end = min(first, reach.first), max(end, reach.end)
        _schedule(tape, first, end)


@kernel
def note_cell(tape: Tape, cell: int, value: int) -> None:
    """What depends on the cell is brought up to date before the next forecast."""
    tape.registers[cell] = tape.settled[cell] = value
    _schedule_cells(tape, cell, cell)


@kernel
def start_tape(tape: Tape, state: State) -> None:
    if tape.length > 0:
        copy(state.values, tape.registers, 0, state.network.cell_count)
        copy(state.values, tape.settled, 0, state.network.cell_count)
        tape.runs[0].first, tape.runs[0].end, tape.run_count = 0, tape.length, 1


@kernel
def forecast(tape: Tape, machine: Machine) -> None:
    """Finds `cost` and `penalty` for the machine's edits, and leaves the registers as they were."""
    state, low, high = machine.state, machine.state.network.cell_count, 0
    if tape.run_count > 0:
        _play(tape, state)
        _end_runs(tape, tape.registers, tape.settled)
    for at in range(machine.top):
        low, high = min(low, machine.edits[at].cell), max(high, machine.edits[at].cell)
    is_stretch = machine.top > _FEW_EDITS and high - low < 2 * machine.top
    if is_stretch:
        copy(machine.cells, tape.registers, low, high + 1)
        _schedule_cells(tape, low, high)
    for at in range(0 if is_stretch else machine.top):
        cell = machine.edits[at].cell
        if tape.registers[cell] != machine.cells[cell]:
            tape.registers[cell] = machine.cells[cell]
            _schedule_cells(tape, cell, cell)
    _play(tape, state)
    _end_runs(tape, tape.settled, tape.registers)
    if is_stretch:
        copy(tape.settled, tape.registers, low, high + 1)
    for at in range(0 if is_stretch else machine.top):
        tape.registers[machine.edits[at].cell] = tape.settled[machine.edits[at].cell]
    state.work += machine.top >> (1 if is_stretch else 0)
