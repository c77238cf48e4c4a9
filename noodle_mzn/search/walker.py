"""One thread's annealer: the memory that the kernels work in, and the calls that drive them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from hashlib import blake2b

import numpy as np

from flatzinc_decomp.graph import Configuration
from noodle_mzn.search.arcs import Lexicon
from noodle_mzn.search.assembler import Assembler
from noodle_mzn.search.instance import Instance
from noodle_mzn.search.kernels import annealing
from noodle_mzn.search.kernels.annealing import Annealer
from noodle_mzn.search.kernels.control import FROZEN, Arm, Thermostat, Weighting
from noodle_mzn.search.kernels.jit import warm_up
from noodle_mzn.search.kernels.machine import Bias, Edit, Holders, Instruction, Machine, Op
from noodle_mzn.search.kernels.moves import Move
from noodle_mzn.search.kernels.structs import blank, packed, zeros
from noodle_mzn.search.kernels.tracing import Wish
from noodle_mzn.search.kernels.walk import Walk
from noodle_mzn.search.records import Operator, Usage
from noodle_mzn.search.strategies import Strategy

NO_GOAL = -(2**63)
GENERIC_MOVES = tuple(move for move in Move if move != Move.OPERATOR)

_GUARD_WEIGHT = 1e12
_OPERATOR_SHARE, _GENERIC_SHARE = 0.3, 0.06
"""The work that the operators together, and the generic moves together, get whatever they gain."""
_PICKS = (Op.PICK_CELL, Op.PICK_NUMBER, Op.PICK_ARC, Op.PICK_HOLDER)


class Walker:
    def __init__(self, instance: Instance) -> None:
        warm_up()
        self.instance = instance
        self._lexicon = Lexicon(instance.graph)
        cells, constraints = instance.graph.cell_count, len(instance.graph.constraints)
        self._types = np.array([constraint.type for constraint in instance.graph.constraints], str)
        self._cells, self._best_cells = np.zeros(cells, np.int64), np.zeros(cells, np.int64)
        self._units, self._weights = instance.units.copy(), instance.units.copy()
        self._preserved = np.zeros(constraints, bool)
        self._arm_names: list[str] = []
        self._loop_depth = 1
        draw_work = min(2000 + 400 * cells, 10**6)
        self.state = instance.new_state(self._weights)
        self.machine = Machine(
            state=self.state,
            vocabulary=self._lexicon.packed(),
            code=blank(Instruction, 0),
            registers=zeros(0),
            cells=self._cells,
            edits=blank(Edit, 2 * draw_work),
            last_edit=zeros(cells),
            holders=blank(Holders, instance.tracked_values),
            visited=zeros(cells),
            frontier=zeros(cells),
        )
        self.walk = Walk(
            machine=self.machine,
            state=self.state,
            wish=Wish(),
            violated=zeros(constraints),
            places=zeros(constraints),
            best_cells=self._best_cells,
        )
        self.annealer = Annealer(
            walk=self.walk,
            thermostat=Thermostat(),
            weighting=Weighting(units=self._units),
            arms=blank(Arm, 0),
            draw_work=draw_work,
            goal=NO_GOAL,
        )

    def assembler(self) -> Assembler:
        return Assembler(self._lexicon)

    def install(self, assembler: Assembler) -> None:
        machine = self.machine
        machine.vocabulary = self._lexicon.packed()
        machine.code, machine.registers = packed(Instruction, assembler.code), zeros(assembler.register_count)
        if assembler.depth > self._loop_depth:
            self._loop_depth = assembler.depth
            machine.visited, machine.frontier = (zeros(assembler.depth * len(self._cells)) for _ in range(2))

    def use(self, operators: Sequence[Operator], generic: Sequence[Move], *, is_biased: bool = True) -> None:
        """Choose the moves. An operator is drawn in several ways, each of which earns its own share of the work."""
        assembler, arms, self._arm_names = self.assembler(), [], []
        types = {constraint.name for constraint in self.instance.graph.constraint_types}
        for operator in operators:
            first = len(assembler.code)
            entry = assembler.add_drawing(operator.program)
            picks = sum(instruction.op in _PICKS for instruction in assembler.code[first:])
            biases = self._biases(picks, types <= operator.preserves) if is_biased else [Bias.UNIFORM]
            share = _OPERATOR_SHARE / len(operators) / len(biases)
            arms += [Arm(move=Move.OPERATOR, entry=entry, bias=bias, least_share=share) for bias in biases]
            self._arm_names += [operator.name] * len(biases)
        for move in generic:
            arms.append(Arm(move=move, least_share=(_GENERIC_SHARE if operators else _OPERATOR_SHARE) / len(generic)))
            self._arm_names.append(move.name.lower())
        self.install(assembler)
        self.annealer.arms, self.annealer.arm_count = packed(Arm, arms), len(arms)
        self._preserved = np.isin(self._types, sorted(preserved_types(operators)))

    def seed(self, *parts: int) -> None:
        self.state.random.state = int.from_bytes(blake2b(repr(parts).encode(), digest_size=7).digest())

    def load(self, configuration: Sequence[int]) -> None:
        self._cells[:] = configuration
        annealing.load(self.walk)

    def begin(self, start: Sequence[int], strategy: Strategy, stages: int) -> None:
        """Start a run. Its temperature and shares are adjusted `stages` times."""
        annealer, network = self.annealer, self.instance.network
        self.load(start)
        self._units[:] = self.instance.units
        if strategy.guards != "none":
            holds = np.asarray(self.state.values)[network.first_violation : network.variable_count] == 0
            self._units[holds if strategy.guards == "all" else holds & self._preserved] = _GUARD_WEIGHT
        self._weights[:] = self._units
        self.walk.penalty = self._penalty()
        self.walk.pressure, self.walk.coldness = strategy.pressure, FROZEN if strategy.first_rate else 0.0
        annealer.thermostat = Thermostat(first_rate=strategy.first_rate, last_rate=strategy.last_rate)
        annealer.weighting = Weighting(
            units=self._units,
            period=strategy.period,
            countdown=strategy.period,
            growth=strategy.growth,
            smoothing=strategy.smoothing,
            rise=strategy.rise,
            fall=strategy.fall,
            tolerance=strategy.tolerance,
        )
        annealer.stages, annealer.stage = stages, 0
        for at in range(annealer.arm_count):
            arm = annealer.arms[at]
            arm.share, arm.clock, arm.recent_gain, arm.recent_work = arm.least_share, 0.0, 0.0, 0.0

    def advance(self, work: int, start: float = 0.0, stop: float = 1.0) -> bool:
        """Spend `work` on that part of the run. Returns whether the search is over."""
        if not self.instance.graph.free_cells or not self.annealer.arm_count:
            return True
        return annealing.anneal(self.annealer, work, start, stop)

    @property
    def configuration(self) -> Configuration:
        return tuple(self._cells.tolist())

    @property
    def best_configuration(self) -> Configuration:
        return tuple(self._best_cells.tolist())

    @property
    def best_score(self) -> tuple[int, int]:
        """The broken constraints and the objective to minimise, of the best configuration of this run."""
        return self.walk.best_violated, self.walk.best_objective

    def usage(self) -> list[Usage]:
        arms = (self.annealer.arms[at] for at in range(self.annealer.arm_count))
        return merged(
            [
                Usage(name, arm.move != Move.OPERATOR, arm.moves, arm.accepted, arm.work, arm.gain)
                for name, arm in zip(self._arm_names, arms, strict=True)
            ]
        )

    def _penalty(self) -> float:
        network = self.instance.network
        violations = np.asarray(self.state.values)[network.first_violation : network.variable_count]
        return float((self._weights * violations).sum())

    def _biases(self, picks: int, is_admissible: bool) -> list[Bias]:
        biases = [Bias.UNIFORM]
        if self.instance.has_cheap_values and picks > 1:
            biases.append(Bias.HOLDER)
            if self.instance.has_successors:
                biases.append(Bias.INDEXED)
        if not is_admissible:
            biases.append(Bias.CONFLICT)
        return biases


def preserved_types(operators: Sequence[Operator]) -> frozenset[str]:
    """The constraint types that every operator preserves."""
    return frozenset.intersection(*(operator.preserves for operator in operators)) if operators else frozenset()


def merged(usages: Sequence[Usage]) -> list[Usage]:
    """One entry for each operator and generic move."""
    totals: dict[tuple[str, bool], Usage] = {}
    for usage in usages:
        total = totals.get((usage.name, usage.is_generic), Usage(usage.name, usage.is_generic))
        totals[usage.name, usage.is_generic] = replace(
            total,
            moves=total.moves + usage.moves,
            accepted=total.accepted + usage.accepted,
            work=total.work + usage.work,
            gain=total.gain + usage.gain,
        )
    return list(totals.values())
