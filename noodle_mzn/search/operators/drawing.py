"""Draws the results of operators that relax."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from flatzinc_decomp.kinds.base import Values, Var
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.search.annealing.annealer import Annealer
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.ndl import fragments
from noodle_mzn.search.kernels.network.layout import NONE


class Drawer:
    """It serves one thread."""

    def __init__(self, instance: Instance, programs: Iterable[Program]) -> None:
        self._annealer = Annealer(instance)
        assembler = self._annealer.assembler()
        self._entries = {program: assembler.add_anchored_drawing(program) for program in programs}
        self._annealer.install(assembler)
        self._registers = np.zeros(assembler.register_count, np.int64)
        self._annealer.machine.registers = self._registers
        self._work = self._annealer.controller.draw_work
        self._numbers = np.zeros(6 * self._work + 3, np.int64)
        self._written = fragments.Written(numbers=self._numbers)
        self._loaded: Values = ()

    def draw(self, program: Program, values: Values, anchor: Var, seed: int) -> tuple[list[Var], dict[Var, int]]:
        """The cells that one result opens, in the order of opening, and its edits. Both are empty if it fails."""
        annealer, graph = self._annealer, self._annealer.instance.graph
        if values is not self._loaded:
            annealer.load(values[: graph.cell_count])
            self._loaded = values
        entry, register = self._entries[program]
        self._registers[register], annealer.state.random.state = anchor, seed
        annealer.machine.anchor = annealer.machine.suspect = NONE
        fragments.draw(annealer.machine, entry, self._work, self._written)
        records = self._numbers[: 3 * self._written.count].reshape(-1, 3).tolist()
        opened = dict.fromkeys(x for x, opens, _ in records if opens)
        edits = {
            x: value for x, _, value in records if value != values[x] and x not in opened and x not in graph.derived
        }
        return (list(opened), edits) if all(value in graph.domains[x] for x, value in edits.items()) else ([], {})
