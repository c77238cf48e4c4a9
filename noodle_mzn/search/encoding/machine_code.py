"""Generates the function that runs the blocks of one shape of a tape, with the LLVM that comes with Numba."""

from __future__ import annotations

from enum import IntEnum
from functools import lru_cache, partial
from itertools import count
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import cgutils

from noodle_mzn.search.kernels.annealing.tape import run_blocks
from noodle_mzn.search.kernels.runtime.jit import generated

_WORD, _REAL = ir.IntType(64), ir.DoubleType()
_ZERO = _WORD(0)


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


class Form(NamedTuple):
    """An operand is an earlier instruction of the block, `~n` for the nth register that it reads, or None for 0."""

    code: Code
    is_kept: bool
    a: int | None
    b: int | None
    c: int | None


class Number(NamedTuple):
    constant: int
    parameter: int | None
    """Which of the block's parameters is added."""


class Shape(NamedTuple):
    forms: tuple[Form, ...]
    numbers: tuple[Number, ...]
    """Its first register; each instruction's constant, two weights, `c` and `d`; the registers that it reads."""
    parameter_count: int


@lru_cache(maxsize=256)
def compiled(shapes: tuple[Shape, ...]) -> list[int]:
    """The address of each one's `run_blocks`."""
    return generated(run_blocks, [partial(_loop, shape) for shape in shapes])


def _loop(shape: Shape, builder: Any, first: Any, blocks: Any, parameters: Any, *arrays: Any) -> Any:
    *arrays_of_block, total_penalty = arrays
    start, body, end = builder.block, builder.append_basic_block(), builder.append_basic_block()
    first_row, penalty_before = builder.gep(parameters, [first]), builder.load(total_penalty)
    builder.branch(body)
    builder.position_at_end(body)
    starts = blocks, first_row, _ZERO, penalty_before
    left, row, cost, penalty = carried = [builder.phi(each.type) for each in starts]
    more_cost, more_penalty = _Body(builder, shape, row, *arrays_of_block).written()
    left, row = builder.sub(left, _WORD(1)), builder.gep(row, [_WORD(shape.parameter_count)])
    cost, penalty = builder.add(cost, more_cost), builder.fadd(penalty, more_penalty)
    for variable, before, after in zip(carried, starts, (left, row, cost, penalty), strict=True):
        variable.add_incoming(before, start)
        variable.add_incoming(after, body)
    builder.cbranch(builder.icmp_signed(">", left, _ZERO), body, end)
    builder.position_at_end(end)
    builder.store(penalty, total_penalty)
    return cost


class _Body:
    def __init__(self, builder: Any, shape: Shape, row: Any, *arrays: Any) -> None:
        self._builder, self._shape, self._row = builder, shape, row
        self._registers, self._entries, self._families, self._weights, self._pressures = arrays
        self._parameters: dict[int, Any] = {}
        self._values: dict[int | None, Any] = {None: _ZERO}
        self._kept = count()

    def written(self) -> tuple[Any, Any]:
        """The block's changes of the objective and of the penalty."""
        builder, cost, penalty = self._builder, None, _REAL(-0.0)
        for at, form in enumerate(self._shape.forms):
            constant, a_weight, b_weight, c, d = map(self._number, self._shape.numbers[1 + 5 * at : 6 + 5 * at])
            a, b = builder.mul(self._value(form.a), a_weight), builder.mul(self._value(form.b), b_weight)
            value = self._values[at] = self._result(form, builder.add(builder.add(constant, a), b), c, d)
            change = self._keep(value) if form.is_kept else None
            if form.code == Code.COST:
                cost = builder.add(cost or _ZERO, value)
            elif form.code == Code.EXCESS:
                pressure = self._item(self._pressures, self._item(self._families, c))
                unit = builder.fmul(self._item(self._weights, c), pressure)
                penalty = builder.fadd(penalty, builder.fmul(builder.sitofp(change, _REAL), unit))
        return self._keep(cost) if cost else _ZERO, penalty

    def _result(self, form: Form, total: Any, c: Any, d: Any) -> Any:
        builder, other = self._builder, self._value(form.c)
        match form.code:
            case Code.ADD:
                return builder.add(total, builder.mul(other, d))
            case Code.LOOKUP:
                return self._item(
                    self._entries, builder.add(c, self._extreme("<", self._extreme(">", total, _ZERO), d))
                )
            case Code.MAXIMUM | Code.MINIMUM:
                return self._extreme(">" if form.code == Code.MAXIMUM else "<", total, other)
            case Code.TIMES:
                return builder.mul(total, other)
            case Code.ABSOLUTE:
                return self._extreme(">", total, builder.neg(total))
            case Code.IS_ZERO | Code.IS_NOT_POSITIVE:
                return builder.zext(
                    builder.icmp_signed("==" if form.code == Code.IS_ZERO else "<=", total, _ZERO), _WORD
                )
            case Code.EXCESS:
                return self._extreme("<", self._extreme(">", total, _ZERO), d)
        return total

    def _extreme(self, comparison: str, one: Any, other: Any) -> Any:
        name, shape = "llvm.smax.i64" if comparison == ">" else "llvm.smin.i64", ir.FunctionType(_WORD, [_WORD] * 2)
        return self._builder.call(cgutils.get_or_insert_function(self._builder.module, shape, name), [one, other])

    def _keep(self, value: Any) -> Any:
        """Stores it in the block's next register, and returns the change."""
        first = self._shape.numbers[0]
        at = self._number(Number(first.constant + next(self._kept), first.parameter))
        old = self._item(self._registers, at)
        self._builder.store(value, self._builder.gep(self._registers, [at]))
        return self._builder.sub(value, old)

    def _value(self, operand: int | None) -> Any:
        if operand not in self._values:
            assert operand is not None
            register = self._shape.numbers[1 + 5 * len(self._shape.forms) + ~operand]
            self._values[operand] = self._item(self._registers, self._number(register))
        return self._values[operand]

    def _number(self, number: Number) -> Any:
        if number.parameter is None:
            return _WORD(number.constant)
        if number.parameter not in self._parameters:
            self._parameters[number.parameter] = self._item(self._row, _WORD(number.parameter))
        return self._builder.add(self._parameters[number.parameter], _WORD(number.constant))

    def _item(self, array: Any, at: Any) -> Any:
        return self._builder.load(self._builder.gep(array, [at]))
