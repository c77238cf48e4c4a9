"""Writes the objective and the constraints as a tape, as far as they are made of short sums and simple functions."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.kinds.arithmetic import Absolute, Maximum, Minimum, Times
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.element import Lookup
from flatzinc_decomp.kinds.linear import AtMost, Equal
from flatzinc_decomp.kinds.logic import Member
from noodle_mzn.search.encoding.blocks import Computation, Step
from noodle_mzn.search.encoding.machine_code import Code
from noodle_mzn.search.encoding.shapes import Instruction, in_blocks
from noodle_mzn.search.encoding.steps import Lowered
from noodle_mzn.search.kernels.annealing.tape import Run, Tape
from noodle_mzn.search.kernels.kinds.linear import Same, Sum
from noodle_mzn.search.kernels.network.layout import WORST_VIOLATION
from noodle_mzn.search.kernels.runtime.structs import blank, wrapped, zeros

_LONGEST_SUM = 16
"""The network updates a longer one by its differences, which no tape can beat."""
_MOST_STEPS, _MOST_TERMS = 40_000, 100_000
"""More would take seconds to write."""


class _Affine(NamedTuple):
    constant: int
    terms: tuple[tuple[int, int], ...] = ()
    """Registers and their weights."""

    def scaled(self, factor: int, plus: int = 0) -> _Affine:
        return _Affine(factor * self.constant + plus, tuple((x, factor * weight) for x, weight in self.terms))


class TapeLayout:
    """Threads share it. It is empty unless it has all of the objective that the tables leave."""

    def __init__(self, graph: Graph, lowered: Lowered) -> None:
        writer = _Writer(graph, lowered)
        writer.write()
        self._entries, self._has_constraint = wrapped(writer.entries), writer.has_constraint
        self._blocks = in_blocks(writer.rows, graph.cell_count if writer.rows else 0)
        self.length = self._blocks.length

    def new_tape(self) -> Tape:
        return Tape(
            blocks=self._blocks.blocks,
            parameters=self._blocks.parameters,
            entries=self._entries,
            reaches=self._blocks.reaches,
            has_constraint=self._has_constraint,
            length=self.length,
            registers=zeros(self._blocks.register_count),
            settled=zeros(self._blocks.register_count),
            runs=blank(Run, self.length + 1),
            penalty=np.zeros(1),
        )


class _Writer:
    def __init__(self, graph: Graph, lowered: Lowered) -> None:
        self.rows: list[Instruction] = []
        self.entries: list[int] = []
        self.has_constraint = np.zeros(len(graph.constraints), np.int64)
        self._lowered, self._zero = lowered, graph.cell_count
        self._first_violation = len(lowered.bounds) - len(graph.constraints)
        self._values: dict[Var, _Affine] = {}
        self._tables: dict[int, int] = {}

    def write(self) -> None:
        lowered = self._lowered
        blocks = [*lowered.objective_blocks, *lowered.other_blocks]
        if len(blocks) > _MOST_STEPS:
            return
        targets = {step.target for block in blocks for step in block.steps}
        steps = [block.steps[0] for block in blocks if block.cycle is None]
        known, uses = set[Var](), Counter[Var]()

        def is_known(x: Var) -> bool:
            return x in known or x not in targets

        for step in steps:
            if _can_write(step.kind, step.target == lowered.rest) and all(map(is_known, step.kind.inputs)):
                known.add(step.target)
        if not is_known(lowered.rest):
            return
        uses.update(x for x in known if x == lowered.rest or x >= self._first_violation)
        for step in reversed(steps):
            if uses[step.target]:
                uses.update(step.kind.inputs)
        for step in steps if uses.total() <= _MOST_TERMS else ():
            if uses[step.target]:
                self._step(step, is_shared=uses[step.target] > 1)

    def _step(self, step: Step, is_shared: bool) -> None:
        kind = step.kind
        if step.target == self._lowered.rest and isinstance(kind, Sum):
            for part in self._parts(kind):
                self._emit(Code.COST, part)
            return
        value = self._truth(kind) if step.reified else self._value(kind)
        if step.target >= self._first_violation:
            constraint = step.target - self._first_violation
            worst = 1 if isinstance(kind, Sum) and kind.is_nominal else WORST_VIOLATION
            self._emit(Code.EXCESS, value, constraint, worst)
            self.has_constraint[constraint] = 1
        elif isinstance(kind, Member) or (isinstance(kind, Sum) and kind.comparison is AtMost and not step.reified):
            self._values[step.target] = self._emit(Code.MAXIMUM, value, self._zero)
        else:
            is_short = len(value.terms) <= (1 if is_shared else 2)
            self._values[step.target] = value if is_short else _Affine(0, ((self._register(value), 1),))

    def _value(self, kind: Computation) -> _Affine:
        """Of a function. For a relation it is the violation, where that is positive."""
        match kind:
            case Sum() if kind.comparison in (None, AtMost):
                return self._sum(kind)
            case Sum():
                return self._emit(Code.ABSOLUTE if kind.comparison is Equal else Code.IS_ZERO, self._sum(kind))
            case Lookup(index, table, first):
                if id(table) not in self._tables:
                    self._tables[id(table)] = len(self.entries)
                    self.entries += table
                return self._emit(
                    Code.LOOKUP, self._read(index).scaled(1, -first), self._tables[id(table)], len(table) - 1
                )
            case Maximum(xs) | Minimum(xs):
                result, *others = sorted(map(self._read, xs), key=lambda each: -len(each.terms))
                for other in others:
                    code = Code.MAXIMUM if isinstance(kind, Maximum) else Code.MINIMUM
                    result = self._emit(code, result, self._register(other))
                return result
            case Times(x, y):
                return self._emit(Code.TIMES, self._read(x), self._register(self._read(y)))
            case Member(x, allowed):
                below, above = self._read(x).scaled(-1, allowed.low), self._read(x).scaled(1, -allowed.high)
                return self._emit(Code.MAXIMUM, below, self._register(above))
        assert isinstance(kind, Absolute)
        return self._emit(Code.ABSOLUTE, self._read(kind.x))

    def _truth(self, kind: Computation) -> _Affine:
        if not isinstance(kind, Sum) or kind.comparison is AtMost:
            return self._emit(Code.IS_NOT_POSITIVE, self._value(kind))
        is_zero = self._emit(Code.IS_ZERO, self._sum(kind))
        return is_zero if kind.comparison is Equal else is_zero.scaled(-1, 1)

    def _parts(self, total: Sum) -> list[_Affine]:
        parts = [self._read(x).scaled(weight) for x, weight in total.terms.items()]
        parts += [self._has(x, wanted).scaled(weight) for (x, wanted), weight in total.matches.items()]
        for pair, weight in total.pairs:
            if isinstance(pair, Same):
                holds = self._emit(Code.IS_ZERO, self._sum(Sum(None, {pair.x: 1, pair.y: -1}, {}, 0)))
            else:
                holds = self._emit(Code.TIMES, self._has(pair.x, pair.a), self._register(self._has(pair.y, pair.b)))
            parts.append(holds.scaled(weight))
        return parts

    def _has(self, x: Var, value: int) -> _Affine:
        return self._emit(Code.IS_ZERO, self._read(x).scaled(1, -value))

    def _sum(self, total: Sum) -> _Affine:
        parts = self._parts(total)
        constant = total.constant + sum(part.constant for part in parts)
        return _Affine(constant, tuple(term for part in parts for term in part.terms))

    def _read(self, x: Var) -> _Affine:
        if x in self._values:
            return self._values[x]
        return _Affine(0, ((x, 1),)) if x < self._zero else _Affine(self._lowered.bounds[x][0])

    def _register(self, value: _Affine) -> int:
        if not value.constant and len(value.terms) <= 1 and all(weight == 1 for _, weight in value.terms):
            return value.terms[0][0] if value.terms else self._zero
        *most, last = value.terms or ((self._zero, 0),)
        return self._emit(Code.ADD, _Affine(value.constant, tuple(most)), *last).terms[0][0]

    def _emit(self, code: Code, value: _Affine, c: int = 0, d: int = 0) -> _Affine:
        terms = list(value.terms)
        while len(terms) > 2:
            terms[:3] = self._emit(Code.ADD, _Affine(0, tuple(terms[:2])), *terms[2]).terms
        a, b = (*terms, (self._zero, 0), (self._zero, 0))[:2]
        self.rows.append(Instruction(code, value.constant, *a, *b, c, d))
        return _Affine(0, ((self._zero + len(self.rows), 1),))


def _can_write(kind: Computation, is_objective: bool) -> bool:
    if isinstance(kind, Member):
        return len(kind.allowed.ranges) == 1 and max(map(abs, kind.allowed.ranges[0])) < WORST_VIOLATION
    is_short = is_objective or len(kind.inputs) <= _LONGEST_SUM
    return is_short and isinstance(kind, Sum | Lookup | Maximum | Minimum | Times | Absolute)
