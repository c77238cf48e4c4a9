"""Forecasts a move by running plain instructions in order, with no queue and no trail.

Where a move changes a long chain of definitions, that is ten times cheaper than propagating it. Most moves are refused
on the forecast. The tape has registers of its own: one for each cell, one that is 0, and one for each instruction.
"""

from enum import IntEnum

from noodle_mzn.search.kernels.network.layout import State, clamp, unit_penalty
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.structs import Array, Struct

TIERS = 2
"""Instructions that depend on a few cells come first, so that a chain runs without looking up what has not changed."""


class Code(IntEnum):
    """What an instruction makes of its sum, `constant + a * a_weight + b * b_weight`."""

    ADD = 0  # plus c * d
    LOOKUP = 1  # the entry at c + sum, with the sum from 0 to d
    MAXIMUM = 2  # of the sum and c
    MINIMUM = 3
    TIMES = 4
    ABSOLUTE = 5
    IS_ZERO = 6
    IS_NOT_POSITIVE = 7
    COST = 8  # the sum is a part of the objective
    EXCESS = 9  # the sum, from 0 to d, is the violation of the constraint c


class Operation(Struct):
    code: int
    constant: int
    a: int
    a_weight: int
    b: int
    b_weight: int
    c: int
    d: int


class Run(Struct):
    first: int
    end: int


class Tape(Struct):
    operations: Array[Operation]
    entries: Array[int]
    reaches: Array[Run]
    """By cell and tier, a run of instructions that has all those that depend on the cell."""
    has_constraint: Array[int]
    length: int
    registers: Array[int]
    saved: Array[int]
    runs: Array[Run]
    """The instructions that are to run next, in order."""
    run_count: int = 0
    cost: int = 0
    penalty: float = 0
    """The changes that the last forecast found."""


@kernel
def _play(tape: Tape, state: State, first: int, end: int) -> None:
    registers, results, cost, penalty = tape.registers, state.network.cell_count + 1, 0, 0.0
    for at in range(first, end):
        step, old = tape.operations[at], registers[results + at]
        value = step.constant + registers[step.a] * step.a_weight + registers[step.b] * step.b_weight
        if step.code == Code.ADD:
            value += registers[step.c] * step.d
        elif step.code == Code.LOOKUP:
            value = tape.entries[step.c + clamp(value, 0, step.d)]
        elif step.code == Code.MAXIMUM:
            value = max(value, registers[step.c])
        elif step.code == Code.COST:
            cost += value - old
        elif step.code == Code.EXCESS:
            value = clamp(value, 0, step.d)
            if value != old:
                penalty += (value - old) * unit_penalty(state, step.c)
        elif step.code == Code.TIMES:
            value *= registers[step.c]
        elif step.code == Code.MINIMUM:
            value = min(value, registers[step.c])
        elif step.code == Code.ABSOLUTE:
            value = abs(value)
        else:
            value = int(value == 0 if step.code == Code.IS_ZERO else value <= 0)
        tape.saved[at], registers[results + at] = old, value
    tape.cost += cost
    tape.penalty += penalty
    state.work += 2 + ((end - first) >> 1)


@inline
def _schedule(tape: Tape, reach: Run) -> None:
    runs, at = tape.runs, tape.run_count
    while at > 0 and runs[at - 1].first > reach.end:
        at -= 1
    if at == 0 or runs[at - 1].end < reach.first:
        for later in range(tape.run_count, at, -1):
            runs[later].first, runs[later].end = runs[later - 1].first, runs[later - 1].end
        runs[at].first, runs[at].end = reach.first, reach.end
        tape.run_count += 1
        return
    last = runs[at - 1]
    last.first, last.end = min(last.first, reach.first), max(last.end, reach.end)
    while at > 1 and runs[at - 2].end >= runs[at - 1].first:
        runs[at - 2].first, runs[at - 2].end = min(runs[at - 2].first, runs[at - 1].first), runs[at - 1].end
        tape.run_count -= 1
        for later in range(at - 1, tape.run_count):
            runs[later].first, runs[later].end = runs[later + 1].first, runs[later + 1].end
        at -= 1


@inline
def note_cell(tape: Tape, cell: int, value: int) -> None:
    """What depends on the cell is brought up to date by the next `catch_up`."""
    tape.registers[cell] = value
    for at in range(TIERS * cell, TIERS * (cell + 1)):
        if tape.reaches[at].first < tape.reaches[at].end:
            _schedule(tape, tape.reaches[at])


@kernel
def start_tape(tape: Tape, state: State) -> None:
    if tape.length > 0:
        for cell in range(state.network.cell_count):
            tape.registers[cell] = state.values[cell]
        tape.runs[0].first, tape.runs[0].end, tape.run_count = 0, tape.length, 1


@inline
def catch_up(tape: Tape, state: State) -> None:
    for at in range(tape.run_count):
        _play(tape, state, tape.runs[at].first, tape.runs[at].end)
    tape.run_count = 0


@kernel
def forecast(tape: Tape, state: State) -> None:
    """Finds `cost` and `penalty` for the cells on the trail, and leaves the registers as they were."""
    catch_up(tape, state)
    for at in range(state.top):
        note_cell(tape, state.trail[at].at, state.values[state.trail[at].at])
    state.work += state.top
    count, results, tape.cost, tape.penalty = tape.run_count, state.network.cell_count + 1, 0, 0.0
    catch_up(tape, state)
    for run in range(count):
        for at in range(tape.runs[run].first, tape.runs[run].end):
            tape.registers[results + at] = tape.saved[at]
    for at in range(state.top):
        tape.registers[state.trail[at].at] = state.trail[at].old
