"""One thread's annealer: the memory that the kernels work in, and the calls that drive them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from hashlib import blake2b

import numpy as np

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.search.annealing.strategies import ALL, STRICT, Rates, Strategy, Temperatures
from noodle_mzn.search.compilation import warm_up
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.encoding.project import new_scheduler
from noodle_mzn.search.kernels.annealing import loop
from noodle_mzn.search.kernels.annealing.control import FROZEN, Arm, Thermostat, Weighting
from noodle_mzn.search.kernels.annealing.loop import RECENT, Controller
from noodle_mzn.search.kernels.annealing.moves import LONGEST_CHAIN, Move
from noodle_mzn.search.kernels.annealing.trajectory import Trajectory
from noodle_mzn.search.kernels.ndl.machine import Bias, Edit, Holders, Instruction, Machine, Op
from noodle_mzn.search.kernels.network.suggestions import Suggestion
from noodle_mzn.search.kernels.runtime.structs import blank, packed, zeros
from noodle_mzn.search.operators.assembler import Assembler
from noodle_mzn.search.operators.lexicon import Lexicon
from noodle_mzn.search.records import Operator, Usage

NO_GOAL = -(2**63)
GENERIC_MOVES = tuple(move for move in Move if move != Move.OPERATOR)

_GUARD_WEIGHT = 1e12
_PROBE_WORK = 200_000
_OPERATOR_SHARE, _GENERIC_SHARE = 0.3, 0.06
"""The work that the operators together, and the generic moves together, get whatever they gain."""
_PICKS = (Op.PICK_CELL, Op.PICK_NUMBER, Op.PICK_ARC, Op.PICK_HOLDER)


class Annealer:
    def __init__(self, instance: Instance) -> None:
        warm_up()
        self.instance = instance
        self._lexicon = Lexicon(instance.graph)
        cells, constraints = instance.graph.cell_count, len(instance.graph.constraints)
        self._types, self._type_numbers = np.unique(
            [each.type for each in instance.graph.constraints], return_inverse=True
        )
        self._cells, self._best_cells = np.zeros(cells, np.int64), np.zeros(cells, np.int64)
        self._haven = np.zeros(cells, np.int64)
        self._units, self._weights = instance.units.copy(), instance.units.copy()
        self._operators: list[Operator | None] = []
        """The operator of each arm."""
        self._recent = np.zeros(RECENT, np.int64)
        self._prices = np.zeros(instance.permutations.price_count)
        self._loop_depth = 1
        draw_work = min(2000 + 400 * cells, 10**6)
        self.state = instance.new_state(self._weights)
        self.machine = Machine(
            state=self.state,
            vocabulary=self._lexicon.packed(),
            code=blank(Instruction, 0),
            registers=zeros(0),
            cells=self._cells,
            edits=blank(Edit, 2 * draw_work + cells + LONGEST_CHAIN),
            last_edit=zeros(cells),
            holders=blank(Holders, instance.tracked_values),
            visited=zeros(cells),
            frontier=zeros(cells),
        )
        self.trajectory = Trajectory(
            machine=self.machine,
            state=self.state,
            suggestion=Suggestion(),
            multipliers=instance.permutations.multipliers(self._prices),
            scheduler=new_scheduler(instance.project, self.state),
            violated=zeros(constraints),
            places=zeros(constraints),
            best_cells=self._best_cells,
        )
        self.controller = Controller(
            trajectory=self.trajectory,
            thermostat=Thermostat(),
            weighting=Weighting(units=self._units, haven=self._haven),
            arms=blank(Arm, 0),
            recent=self._recent,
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
        assembler, arms, self._operators = self.assembler(), [], []
        for operator in operators:
            entry = assembler.add_drawing(operator.program)
            ways = self._ways(operator, assembler.code[entry:], may_chain=Move.CHAIN in generic)
            ways = ways if is_biased else ways[:1]
            for arm in ways:
                arm.entry, arm.least_share = entry, operator.promise * _OPERATOR_SHARE / len(operators) / len(ways)
                arms.append(arm)
                self._operators.append(operator)
        generic = [move for move in generic if self._can_make(move)]
        promise = max((operator.promise for operator in operators), default=0.0)
        for move in generic:
            share = (promise * _GENERIC_SHARE + (1 - promise) * _OPERATOR_SHARE) / len(generic)
            arms.append(Arm(move=move, is_chained=move == Move.CHAIN, least_share=share))
            self._operators.append(None)
        self.install(assembler)
        self.controller.arms, self.controller.arm_count = packed(Arm, arms), len(arms)

    def seed(self, *parts: int) -> None:
        self.state.random.state = int.from_bytes(blake2b(repr(parts).encode(), digest_size=7).digest())

    def load(self, configuration: Sequence[int]) -> None:
        self._cells[:] = configuration
        self.instance.check_range(self._cells)
        loop.load(self.trajectory)

    def begin(self, start: Sequence[int], strategy: Strategy, stages: int) -> None:
        """Start a run. Its temperature and shares are adjusted `stages` times."""
        self.load(start)
        self._set_weights(strategy)
        self._set_cooling(strategy.cooling)
        self._open_arms(partial(self._suits, strategy))
        self.controller.stages, self.controller.stage = stages, 0
        self._recent[:] = 0
        self.trajectory.scheduler.order = np.arange(self.instance.project.count, dtype=np.int64)  # so that runs repeat

    def advance(self, work: int, start: float = 0.0, stop: float = 1.0) -> None:
        """Spend `work` on that part of the run, or less if the goal is met."""
        if self.instance.graph.free_cells:
            loop.anneal(self.controller, work, start, stop)

    def usual_rise(self, configuration: Configuration) -> float:
        """The mean rise of the objective over the simple generic moves that raise it."""
        self.begin(configuration, STRICT, stages=0)  # with no stages it stays frozen, and its counts add up
        self._open_arms(lambda arm, _: arm.move in (Move.CHANGE, Move.GUIDED_CHANGE))
        self.advance(_PROBE_WORK)
        thermostat = self.controller.thermostat
        return thermostat.height / thermostat.uphill if thermostat.uphill else 1.0

    @property
    def configuration(self) -> Configuration:
        return tuple(self._cells.tolist())

    @property
    def best_configuration(self) -> Configuration:
        return tuple(self._best_cells.tolist())

    @property
    def best_score(self) -> tuple[int, int]:
        """The broken constraints and the objective to minimise, of the best configuration of this run."""
        return self.trajectory.best_violated, self.trajectory.best_objective

    def usage(self) -> list[Usage]:
        usages = []
        for at, operator in enumerate(self._operators):
            arm = self.controller.arms[at]
            name = operator.name if operator else Move(arm.move).name.lower()
            usages.append(Usage(name, operator is None, arm.moves, arm.accepted, arm.work, arm.gain, arm.records))
        return merged(usages)

    def _can_make(self, move: Move) -> bool:
        if move == Move.REASSIGN:
            return self.instance.project.mode_count > 0
        if move >= Move.PUSH:
            return self.instance.project.count > 0
        return move != Move.JUMP or self.instance.has_wide_cells

    def _set_weights(self, strategy: Strategy) -> None:
        network, weights = self.instance.network, strategy.weights
        violations = np.asarray(self.state.values)[network.first_violation : network.variable_count]
        by_type = np.array([strategy.guards == ALL or name in strategy.guards for name in self._types], bool)
        is_guarded = by_type[self._type_numbers] & (violations == 0)
        self._units[:] = self._weights[:] = np.where(is_guarded, _GUARD_WEIGHT, self.instance.units)
        self.trajectory.penalty, self.trajectory.pressure = float((self._weights * violations).sum()), weights.pressure
        self._haven[:] = self._cells
        self._prices[:], self.trajectory.multipliers.is_open = 0.0, weights.pricing > 0
        self.controller.weighting = Weighting(
            units=self._units,
            haven=self._haven,
            period=weights.period,
            countdown=weights.period,
            growth=weights.growth,
            smoothing=weights.smoothing,
            rise=weights.rise,
            fall=weights.fall,
            tolerance=weights.tolerance,
            climb=weights.climb,
            pricing=weights.pricing,
            leash=0 if self.trajectory.violated_count else weights.leash,
        )

    def _set_cooling(self, cooling: Rates | Temperatures | None) -> None:
        match cooling:
            case Rates(first, last):
                thermostat, coldness = Thermostat(first_rate=first, last_rate=last), FROZEN
            case Temperatures(first, last):
                thermostat, coldness = Thermostat(first_coldness=1 / first, last_coldness=1 / last), 1 / first
            case None:
                thermostat, coldness = Thermostat(), 0.0
        self.controller.thermostat, self.trajectory.coldness = thermostat, coldness

    def _suits(self, strategy: Strategy, arm: Arm, operator: Operator | None) -> bool:
        if operator and strategy.guards != ALL and not strategy.guards <= operator.preserves:
            return False
        if operator and strategy.weights.pricing and not self.instance.permutations.any_outside(operator.preserves):
            return False  # it would never mend a permutation
        if strategy.reschedules_only:
            return operator is not None or arm.move >= Move.REORDER
        return bool(arm.is_chained) or not strategy.chains_only

    def _open_arms(self, is_open: Callable[[Arm, Operator | None], bool]) -> None:
        for at, operator in enumerate(self._operators):
            arm = self.controller.arms[at]
            arm.share, arm.recent_gain, arm.recent_work = arm.least_share, 0.0, 0.0
            arm.clock = 0.0 if is_open(arm, operator) else math.inf

    def _ways(self, operator: Operator, code: list[Instruction], *, may_chain: bool) -> list[Arm]:
        """The ways to draw that can matter to the operator. The first is the uniform one."""
        biases = [Bias.UNIFORM]
        if self.instance.has_cheap_values and sum(instruction.op in _PICKS for instruction in code) > 1:
            biases += [Bias.HOLDER, Bias.INDEXED] if self.instance.has_successors else [Bias.HOLDER]
        ways = [Arm(move=Move.OPERATOR, bias=bias) for bias in biases]
        if any(each.name not in operator.preserves for each in self.instance.graph.constraint_types):
            ways += [Arm(move=Move.OPERATOR, bias=bias, is_focused=True) for bias in biases]
            if may_chain:
                ways.append(Arm(move=Move.OPERATOR, is_focused=True, is_chained=True))
        return ways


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
            records=total.records + usage.records,
        )
    return list(totals.values())
