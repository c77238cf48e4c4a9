"""Large-neighbourhood search, with the generic fragments and the operators that relax."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from random import Random

from flatzinc_decomp.exact.cp_model import UnsupportedError
from flatzinc_decomp.exact.formulation import cost_of
from noodle_mzn.core.gains import Gain
from noodle_mzn.search.lns.adaptive import AdaptiveSearch
from noodle_mzn.search.lns.neighbourhoods import generic_neighbourhoods
from noodle_mzn.search.lns.repair import Repairer
from noodle_mzn.search.lns.synthesized import synthesized_neighbourhoods
from noodle_mzn.search.parameters import FRAGMENTS, SHARING
from noodle_mzn.search.records import Operator
from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.moves import Moves
from noodle_mzn.solving.state import Candidate, SharedState


class FragmentEngine(Engine):
    """It moves among solutions of equal cost. When that leads nowhere it goes on from a worse one nearby."""

    name = "fragments"
    can_find_solutions = False

    def __init__(self, state: SharedState, moves: Moves, seed: int, number: int) -> None:
        super().__init__(state)
        self._moves, self._random = moves, Random(f"{seed} {number}")
        self._repairer = Repairer(state.dependencies)
        self._current: Candidate | None = None
        self._seen: Candidate | None = None
        """The shared best solution, as it was last taken over."""
        self._stalled = 0
        self._cut_off = math.inf
        self._operators: Sequence[Operator] = ()
        self._gains: dict[str, Gain] = {}

    @property
    def is_ready(self) -> bool:
        return not self.is_spent and self.state.best is not None

    @property
    def start_up_seconds(self) -> float:
        """Posting one fragment, and a moment in which annealing takes the first descent, being quicker at it."""
        share = min(1.0, FRAGMENTS.size / max(1, len(self.state.graph.free_cells)))
        return SHARING.turn_seconds / 4 + SHARING.posting_seconds * share * self.state.dependencies.size

    def run(self, due: float) -> None:
        if (operators := self._moves.relaxing) != self._operators and self._moves.compilation.is_done:
            self._operators = operators
            for neighbourhood in synthesized_neighbourhoods(self._moves.instance, operators):
                self._search.add(neighbourhood)
        self.state.settle()
        end = time.monotonic() + SHARING.turn_seconds
        self._cut_off = end + max(due, self._search.seconds * FRAGMENTS.pace)
        try:
            while time.monotonic() < end and not self.state.is_over:
                self._step()
        except UnsupportedError as error:
            self.give_up(f"CP-SAT cannot take fragments of the instance: {error}.")

    def gains(self) -> list[Gain]:
        return [*super().gains(), *self._gains.values()]

    def close(self) -> None:
        self._repairer.close()

    @cached_property
    def _search(self) -> AdaptiveSearch:
        topology = self._moves.topology
        return AdaptiveSearch(topology, self._repairer, generic_neighbourhoods(topology), self._random)

    def _is_cut_off(self) -> bool:
        """In presolve CP-SAT heeds no limit, and one fragment must not take more than the engine's whole share."""
        return self.state.is_over or time.monotonic() > self._cut_off

    def _step(self) -> None:
        state, best = self.state, self.state.best
        if best is not self._seen:
            self._current = self._seen = best
            self._stalled = 0
        assert best and self._current
        if self._stalled >= FRAGMENTS.stall_steps:
            self._perturb(best)
        step = self._search.step(self._current.values, self._is_cut_off)
        self._stalled += 1
        name = step.neighbourhood.name
        if step.values is not None:
            found = Candidate(step.values, cost_of(state.graph, step.values))
            if found.cost < self._current.cost:
                self._stalled = 0
            self._current = found
            if found.cost < best.cost:
                state.offer_checked(found.values, name)
                self.improvements += 1
        gain = self._gains.get(name, Gain(name, step.neighbourhood.is_synthesized, 0, 0, self.name))
        improvements = gain.improvements + (self._current.cost < best.cost)
        self._gains[name] = replace(gain, seconds=gain.seconds + step.seconds, improvements=improvements)

    def _perturb(self, best: Candidate) -> None:
        """Small fragments are used up, so they get more time from now on."""
        self._stalled, self._current = 0, best
        self._search.seconds = min(self._search.seconds * (1 + FRAGMENTS.growth), 2 * SHARING.turn_seconds)
        for _ in range(FRAGMENTS.perturbations):
            if values := self._search.perturb(self._current.values, self._is_cut_off):
                self._current = Candidate(values, cost_of(self.state.graph, values))
