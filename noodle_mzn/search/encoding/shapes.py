"""Cuts a tape into blocks, one for each cell and tier, and finds the blocks that have the same shape.

A chain repeats a few shapes, so the code that is generated for it does not grow with its length.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from noodle_mzn.search.encoding.machine_code import Code, Form, Number, Shape, compiled
from noodle_mzn.search.kernels.annealing.tape import TIERS, Block, Run
from noodle_mzn.search.kernels.runtime.structs import Array, from_columns, wrapped

_NARROW = 8
"""An instruction that depends on cells no further apart than this is in the first tier."""
_LONGEST_BLOCK, _MOST_CODE = 256, 400
"""In instructions, which take about 2 ms each to compile. Where the shapes together are longer, each is a block."""
_READS_C = (Code.ADD, Code.MAXIMUM, Code.MINIMUM, Code.TIMES)


class Instruction(NamedTuple):
    """`a`, `b` and for some codes `c` name a cell, after those the constant 0, and after that an instruction."""

    code: Code
    constant: int
    a: int
    a_weight: int
    b: int
    b_weight: int
    c: int
    d: int


class Blocks(NamedTuple):
    length: int
    blocks: Array[Block]
    parameters: Array[int]
    reaches: Array[Run]
    register_count: int


class _Cut(NamedTuple):
    forms: tuple[Form, ...]
    numbers: list[int]
    """Its first register, five for each instruction, and then the registers that it reads."""


def in_blocks(rows: Sequence[Instruction], cells: int) -> Blocks:
    inputs = [(row.a, row.b, row.c if row.code in _READS_C else cells) for row in rows]
    spans = [*((x, x) for x in range(cells)), (cells, -1)]
    for a, b, c in inputs:
        spans.append((min(spans[a][0], spans[b][0], spans[c][0]), max(spans[a][1], spans[b][1], spans[c][1])))
    keys = [(int(high - low > _NARROW), high) for low, high in spans[cells + 1 :]]
    groups = [list(group) for _, group in groupby(sorted(range(len(rows)), key=keys.__getitem__), keys.__getitem__)]
    for longest in (_LONGEST_BLOCK, 1):
        blocks = [group[at : at + longest] for group in groups for at in range(0, len(group), longest)]
        places = {at: place for place, block in enumerate(blocks) for at in block}
        cuts, register_count = _cut(rows, inputs, blocks, places, cells)
        if sum(map(len, {cut.forms for cut in cuts})) <= _MOST_CODE:
            break
    reaches = _reaches(inputs, [tier for tier, _ in keys], places, cells)
    return Blocks(len(cuts), *_packed(cuts, register_count), reaches, register_count)


def _cut(
    rows: Sequence[Instruction],
    inputs: Sequence[tuple[int, int, int]],
    blocks: Sequence[Sequence[int]],
    places: dict[int, int],
    cells: int,
) -> tuple[list[_Cut], int]:
    """Only what another block reads gets a register. So does a violation, and a block's cost."""
    base = cells + 1
    kept = {x - base for at, own in enumerate(inputs) for x in own if x >= base and places[x - base] != places[at]}
    registers, cuts, count = {x: x for x in range(cells)}, [], cells
    for block in blocks:
        operands: dict[int, int | None] = {cells: None}
        forms, numbers, read = list[Form](), [count], list[int]()
        for at in block:
            row, is_kept = rows[at], at in kept or rows[at].code == Code.EXCESS
            for x in inputs[at]:
                if x not in operands:
                    operands[x] = ~len(read)
                    read.append(registers[x])
            operands[base + at] = len(forms)
            forms.append(Form(row.code, is_kept, *(operands[x] for x in inputs[at])))
            numbers += (row.constant, row.a_weight, row.b_weight, 0 if row.code in _READS_C else row.c, row.d)
            if is_kept:
                registers[base + at], count = count, count + 1
        count += any(form.code == Code.COST for form in forms)
        cuts.append(_Cut(tuple(forms), numbers + read))
    return cuts, count


def _packed(cuts: Sequence[_Cut], register_count: int) -> tuple[Array[Block], Array[int]]:
    alike = defaultdict(list)
    for place, cut in enumerate(cuts):
        alike[cut.forms].append(place)
    shapes, tables, kinds, offsets = list[Shape](), [wrapped([])], [0] * len(cuts), [0] * len(cuts)
    size = 0
    for forms, places in alike.items():
        numbers, table = _varying(wrapped([x for at in places for x in cuts[at].numbers]).reshape(len(places), -1))
        for row, place in enumerate(places):
            kinds[place], offsets[place] = len(shapes), size + row * table.shape[1]
        shapes.append(Shape(forms, numbers, table.shape[1]))
        tables.append(table.ravel())
        size += table.size
    addresses, lengths = compiled(tuple(shapes)), [len(list(run)) for _, run in groupby(kinds)]
    blocks = from_columns(
        Block,
        code=[*(addresses[kind] for kind in kinds), 0],
        parameters=[*offsets, 0],
        end_alike=[*np.repeat(np.cumsum(lengths), np.array(lengths, np.int64)), 0],
        first_register=[*(cut.numbers[0] for cut in cuts), register_count],
        instructions=np.cumsum([0, *(len(cut.forms) for cut in cuts)]),
    )
    return blocks, np.concatenate(tables)


def _varying(table: NDArray[np.int64]) -> tuple[tuple[Number, ...], NDArray[np.int64]]:
    """Each column as a constant plus a parameter. Columns that rise and fall together share theirs."""
    changes, columns, numbers = table - table[0], list[int](), []
    parameters: dict[bytes, int | None] = {bytes(8 * len(table)): None}
    for at, first in enumerate(table[0].tolist()):
        if (key := changes[:, at].tobytes()) not in parameters:
            parameters[key] = len(columns)
            columns.append(at)
        numbers.append(Number(first, parameters[key]))
    return tuple(numbers), changes[:, columns]


def _reaches(
    inputs: Sequence[tuple[int, int, int]], tiers: Sequence[int], places: dict[int, int], cells: int
) -> Array[Run]:
    count = cells + 1 + len(inputs)
    firsts, ends = np.full((count, TIERS), len(inputs)).tolist(), np.zeros((count, TIERS), int).tolist()
    for at in reversed(range(len(inputs))):
        first, end, tier = firsts[cells + 1 + at], ends[cells + 1 + at], tiers[at]
        first[tier], end[tier] = min(first[tier], places[at]), max(end[tier], places[at] + 1)
        for x in inputs[at]:
            firsts[x], ends[x] = list(map(min, firsts[x], first)), list(map(max, ends[x], end))
    return from_columns(Run, first=np.ravel(firsts[:cells]), end=np.ravel(ends[:cells]))
