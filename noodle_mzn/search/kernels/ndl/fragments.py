"""Hands the result of an operator that relaxes to Python."""

from noodle_mzn.search.kernels.ndl.interpreter import run
from noodle_mzn.search.kernels.ndl.machine import SUCCEEDED, Machine, revert
from noodle_mzn.search.kernels.runtime.jit import entry
from noodle_mzn.search.kernels.runtime.structs import Array, Struct


class Written(Struct):
    """Three numbers for each of `count` edits: the cell, whether it opens it, and the cell's last value."""

    numbers: Array[int]
    count: int = 0


@entry
def draw(machine: Machine, at: int, work: int, written: Written) -> None:
    """Runs a program, copies out its edits, and undoes them. A failure leaves none."""
    has_succeeded = run(machine, at, work) == SUCCEEDED
    written.count = machine.top if has_succeeded else 0
    for number in range(written.count):
        record = machine.edits[number]
        written.numbers[3 * number] = record.cell
        written.numbers[3 * number + 1] = record.opens
        written.numbers[3 * number + 2] = machine.cells[record.cell]
    revert(machine, 0)
