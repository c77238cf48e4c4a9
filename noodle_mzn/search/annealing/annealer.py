"""One thread's annealer: the memory that the kernels work in, and the calls that drive them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from hashlib import blake2b

import numpy as np

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.search.annealing.arms import Arms
from noodle_mzn.search.annealing.strategies import Penalties, Strategy
from noodle_mzn.search.compilation import warm_up
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.encoding.project import new_scheduler
from noodle_mzn.search.kernels.annealing import loop
from noodle_mzn.search.kernels.annealing.control import GUARD, Weighting
from noodle_mzn.search.kernels.annealing.loop import RECENT, THRESHOLDS, Controller
from noodle_mzn.search.kernels.annealing.moves import LONGEST_CHAIN, Move
from noodle_mzn.search.kernels.annealing.trajectory import Trajectory
from noodle_mzn.search.kernels.evaluation.propagation import UNLIMITED
from noodle_mzn.search.kernels.ndl.machine import Edit, Holders, Instruction, Machine, Ring, Stretch
from noodle_mzn.search.kernels.network.suggestions import Suggestion
from noodle_mzn.search.kernels.runtime.structs import blank, packed, zeros
from noodle_mzn.search.operators.assembler import Assembler
from noodle_mzn.search.operators.lexicon import Lexicon
from noodle_mzn.search.records import Operator, Usage, merged

NO_GOAL, ANY_SOLUTION, NO_CEILING = -(2**63), 2**63 - 1, 2**63 - 1
GENERIC_MOVES = tuple(move for move in Move if move != Move.OPERATOR)

_BATCH = 3000
_THRESHOLDS = -np.log((np.arange(THRESHOLDS) + 0.5) / THRESHOLDS)


class Annealer:
    def __init__(self, instance: Instance) -> None:
        warm_up()
        self.instance = instance
        self._lexicon = Lexicon(instance.graph, instance.families.by_name())
        cells, constraints = instance.graph.cell_count, len(instance.graph.constraints)
        self._cells, self._best_cells = np.zeros(cells, np.int64), np.zeros(cells, np.int64)
        self._weights = instance.units.copy()
        self._recent = np.zeros(RECENT, np.int64)
        self._prices = np.zeros(instance.permutations.price_count)
        self._loop_depth = 1
        self._strategy = Strategy()
        self._retired: list[Usage] = []
        draw_work = min(2000 + 400 * cells, 10**6)
        self.arms = Arms(instance, self.assembler())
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
            rings=blank(Ring, cells),
            one=Stretch(),
            other=Stretch(),
            buffer=zeros(2 * cells),
            visited=zeros(cells),
            frontier=zeros(cells),
            allowance=UNLIMITED,
        )
        self.trajectory = Trajectory(
            machine=self.machine,
            state=self.state,
            suggestion=Suggestion(),
            multipliers=instance.permutations.multipliers(self._prices),
            scheduler=new_scheduler(instance.project, self.state),
            tape=instance.tape.new_tape(),
            violated=zeros(constraints),
            places=zeros(constraints),
            best_cells=self._best_cells,
            journal=zeros(cells + 1),
            ceiling=NO_CEILING,
        )
        self.controller = Controller(
            trajectory=self.trajectory,
            weighting=self._weighting(Penalties(), ()),
            sharing=self.arms.sharing,
            thresholds=_THRESHOLDS,
            recent=self._recent,
            draw_work=draw_work,
            batch=_BATCH,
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
        self._retired, assembler = self.usage(), self.assembler()
        self.arms = Arms(self.instance, assembler, operators, generic, is_biased=is_biased)
        self.controller.sharing = self.arms.sharing
        self.install(assembler)

    def seed(self, *parts: int) -> None:
        """Also forgets what earlier runs have taught it, so that the next ones repeat."""
        self.state.random.state = int.from_bytes(blake2b(repr(parts).encode(), digest_size=7).digest())
        self.state.cheap = self.instance.cheap.copy()

    def load(self, configuration: Sequence[int]) -> None:
        self._cells[:] = configuration
        self.instance.check_range(self._cells)
        self.trajectory.ceiling = NO_CEILING
        loop.load(self.trajectory)

    def begin(
        self,
        start: Sequence[int],
        strategy: Strategy,
        without: Collection[Operator] = (),
        levels: Mapping[int, float] | None = None,
    ) -> None:
        """Start a run, in which those operators take no part. `levels` divide the pressures on some families."""
        self._strategy, penalties, trajectory = strategy, strategy.penalties, self.trajectory
        pressures = np.full(len(self.instance.families), float(penalties.pressure))
        if levels:
            pressures[list(levels)] /= list(levels.values())
        pressures[list(strategy.guards)] = GUARD
        self.state.pressures, self._weights[:], self._prices[:], self._recent[:] = pressures, self.instance.units, 0, 0
        trajectory.multipliers.is_open = penalties.pricing > 0
        trajectory.tilt = self.instance.tilt if strategy.is_sloped else 0.0
        trajectory.scheduler.order = np.arange(self.instance.project.count, dtype=np.int64)  # so that runs repeat
        self.load(start)
        self.controller.weighting = self._weighting(penalties, start)
        self.arms.open(strategy, without)

    def penalise(self, penalties: Penalties) -> None:
        """From now on. The pressures, weights and prices stay what they have become."""
        self.controller.weighting = self._weighting(penalties, self.best_configuration)

    def advance(self, work: float, start: float = 0.0, stop: float = 1.0, temperature: float | None = None) -> None:
        """One stage: spend `work` on that part of the run, or less if the goal is met."""
        cooling = self._strategy.cooling
        temperature = temperature or (cooling.at((start + stop) / 2) if cooling else math.inf)
        self.trajectory.coldness, self.controller.activity, self.controller.climbs = 1 / temperature, 0.0, 0
        if self.instance.graph.free_cells:
            loop.anneal(self.controller, math.ceil(work), start, stop)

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
        return merged([*self._retired, *(each for each in self.arms.usage() if each.moves)])

    def _weighting(self, penalties: Penalties, start: Sequence[int]) -> Weighting:
        return Weighting(
            units=self.instance.units,
            strained=zeros(len(self.instance.families)),
            fallback=np.array(start, np.int64),
            period=penalties.period,
            countdown=penalties.period,
            growth=penalties.growth,
            smoothing=penalties.smoothing,
            rise=penalties.rise,
            fall=penalties.fall,
            climb=penalties.climb,
            pricing=penalties.pricing,
            patience=0 if self.best_score[0] else penalties.patience,
        )
