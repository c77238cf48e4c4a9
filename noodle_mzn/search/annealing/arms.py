"""The ways in which an annealer draws moves: each generic move, and each operator with each bias that can matter."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from noodle_mzn.search.annealing.strategies import Strategy
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.annealing.control import Arm, Sharing
from noodle_mzn.search.kernels.annealing.moves import Move
from noodle_mzn.search.kernels.ndl.machine import Bias, Instruction, Op
from noodle_mzn.search.kernels.runtime.structs import packed
from noodle_mzn.search.operators.assembler import Assembler
from noodle_mzn.search.parameters import ANNEALING
from noodle_mzn.search.records import Operator, Usage

_PICKS = (Op.PICK_CELL, Op.PICK_NUMBER, Op.PICK_ARC, Op.PICK_HOLDER, Op.PICK_INDEX)


class Arms:
    def __init__(
        self,
        instance: Instance,
        assembler: Assembler,
        operators: Sequence[Operator] = (),
        generic: Sequence[Move] = (),
        *,
        is_biased: bool = True,
    ) -> None:
        self._instance = instance
        self._sources: list[Operator | Move] = []
        arms: list[Arm] = []
        for operator in operators:
            entry = assembler.add_drawing(operator.program)
            ways = list(self._ways(operator, assembler.code[entry:], may_chain=Move.CHAIN in generic))
            for arm in ways if is_biased else ways[:1]:
                arm.entry, arm.weight = entry, operator.promise / len(ways)
                arms.append(arm)
                self._sources.append(operator)
        for move in filter(self._can_make, generic):
            arms.append(Arm(move=move, is_chained=move == Move.CHAIN, weight=1.0))
            self._sources.append(move)
        self.sharing = Sharing(
            arms=packed(Arm, arms),
            count=len(arms),
            exploration=ANNEALING.exploration,
            drift=ANNEALING.drift,
            memory=ANNEALING.memory,
            greed=ANNEALING.greed,
            reach=ANNEALING.reach,
            doubt=ANNEALING.doubt,
        )

    def __iter__(self) -> Iterator[tuple[Operator | Move, Arm]]:
        return ((source, self.sharing.arms[at]) for at, source in enumerate(self._sources))

    def open(self, strategy: Strategy, without: Collection[Operator]) -> None:
        """Shuts those that take no part in a run."""
        names, is_strict = {each.name for each in without}, len(strategy.guards) == len(self._instance.families)
        for source, arm in self:
            if isinstance(source, Operator):
                is_open = source.name not in names and not (is_strict and arm.is_focused and not arm.is_chained)
            else:
                is_open = source >= Move.REORDER or not strategy.reschedules_only
            arm.is_shut = not is_open

    def usage(self) -> list[Usage]:
        return [
            Usage(
                source.name if isinstance(source, Operator) else source.name.lower(),
                not isinstance(source, Operator),
                arm.moves,
                arm.accepted,
                arm.work,
                arm.gain,
                arm.records,
            )
            for source, arm in self
        ]

    def _can_make(self, move: Move) -> bool:
        if move == Move.REASSIGN:
            return self._instance.project.mode_count > 0
        if move >= Move.PUSH:
            return self._instance.project.count > 0
        return move != Move.JUMP or self._instance.has_wide_cells

    def _ways(self, operator: Operator, code: Sequence[Instruction], *, may_chain: bool) -> Iterator[Arm]:
        """The first is the uniform one."""
        instance, biases = self._instance, [Bias.UNIFORM]
        if instance.has_common_values:
            biases.append(Bias.BY_VALUE)
        if sum(instruction.op in _PICKS for instruction in code) > 1:
            biases.append(Bias.NEAR)
            biases += [Bias.HOLDER] * instance.has_cheap_values
            biases += [Bias.INDEXED] * (instance.has_cheap_values and instance.has_successors)
            biases += [Bias.BESIDE] * instance.has_orders
        yield from (Arm(move=Move.OPERATOR, bias=bias) for bias in biases)
        if any(name not in operator.preserves for name in instance.families.types):
            for bias in dict.fromkeys((biases[0], *biases[-2:])):
                yield Arm(move=Move.OPERATOR, bias=bias, is_focused=True)
            if may_chain:
                yield Arm(move=Move.OPERATOR, is_focused=True, is_chained=True)
