"""An operator's moves one at a time, on the compiled network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.ndl.syntax import Program, relaxes
from noodle_mzn.search.annealing.annealer import Annealer
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.ndl import stepping

_ATTEMPTS = 10_000


class Step(NamedTuple):
    delta: int
    """Of the objective's variable, negated if that is maximised."""
    broken: dict[str, int]
    """After the move: the constraint types with broken constraints, and how many those are."""
    changes: NDArray[np.int64]
    """Rows of a cell, its old value and its new one."""
    opened: Sequence[int]


class Stepper:
    """It serves one thread."""

    def __init__(self, instance: Instance, program: Program, start: Configuration, seed: int) -> None:
        graph = instance.graph
        self._annealer = annealer = Annealer(instance)
        assembler = annealer.assembler()
        entry = assembler.add_drawing(program)
        annealer.install(assembler)
        annealer.state.random.state = seed % 2**63
        numbers = {name: at for at, name in enumerate(dict.fromkeys(each.type for each in graph.constraints))}
        self._names = list(numbers)
        self._types = np.array([numbers[each.type] for each in graph.constraints], np.int64)
        self._is_broken, self._broken = np.zeros_like(self._types), np.zeros(len(numbers), np.int64)
        self._changes, self._opened = np.zeros((graph.cell_count, 3), np.int64), np.zeros(graph.cell_count, np.int64)
        self._probe = stepping.Probe(
            machine=annealer.machine,
            types=self._types,
            is_broken=self._is_broken,
            broken=self._broken,
            stamps=np.zeros(graph.cell_count, np.int64),
            changes=self._changes,
            opened=self._opened,
            entry=entry,
            work=annealer.controller.draw_work,
            relaxes=relaxes(program),
        )
        self.load(start)

    def load(self, configuration: Configuration) -> None:
        annealer, network = self._annealer, self._annealer.instance.network
        annealer.load(configuration)
        values = np.asarray(annealer.state.values)
        self._is_broken[:] = values[network.first_violation :][: network.constraint_count] > 0
        self._broken[:] = np.bincount(self._types, self._is_broken, len(self._names))
        self._probe.broken_count = int(self._is_broken.sum())
        self.cells = values[: network.cell_count].copy()
        self.cost, self.broken = annealer.trajectory.objective, self._counts()
        self._under_way: Step | None = None

    def draw(self) -> Step | None:
        probe, self._under_way = self._probe, None
        if stepping.propose(probe, _ATTEMPTS):
            opened = self._opened[: probe.opened_count].tolist() if probe.opened_count else ()
            self._under_way = Step(probe.delta, self._counts(), self._changes[: probe.change_count].copy(), opened)
        return self._under_way

    def accept(self, step: Step) -> None:
        """Any step that was drawn from the present configuration."""
        if step is not self._under_way:
            self._probe.change_count = len(step.changes)
            self._changes[: len(step.changes)] = step.changes
            stepping.propose(self._probe, 0)
        stepping.keep(self._probe)
        self.cells[step.changes[:, 0]] = step.changes[:, 2]
        self.cost, self.broken, self._under_way = self.cost + step.delta, dict(step.broken), None

    def _counts(self) -> dict[str, int]:
        if not self._probe.broken_count:
            return {}
        return {name: count for name, count in zip(self._names, self._broken.tolist(), strict=True) if count}
