"""What the compiled search says of programs, asked on the workers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.search.records import Operator
from noodle_mzn.synthesis.workers.dispatch import Workers
from noodle_mzn.synthesis.workers.instances import PackedInstance, prepared

if TYPE_CHECKING:
    from noodle_mzn.search.annealing.screening import Profile


class Bench:
    """An instance and its samples."""

    def __init__(
        self, graph: Graph, search: Sequence[Phase], starts: Sequence[Configuration], workers: Workers
    ) -> None:
        self.graph, self.starts, self.workers = graph, starts, workers
        self._search = tuple(search)

    @cached_property
    def packed(self) -> PackedInstance:
        return PackedInstance.of(self.graph, self._search)

    @cached_property
    def is_solved(self) -> bool:
        """If not, the samples meet only the structural constraints."""
        return self.graph.is_admissible(self.starts[0])

    def textbook(self, clock: Clock) -> list[Operator]:
        """The moves that a solve of this instance would use."""
        return next(iter(self.workers.map(partial(_textbooks, self.packed), self.starts[:1], clock)), None) or []

    def screened(self, programs: Sequence[Program], clock: Clock) -> dict[Program, Screened]:
        """Those that gave a neighbour."""
        found = self.workers.map(partial(_screen_all, self.packed, self.starts), programs, clock)
        return {program: each for program, each in zip(programs, found, strict=False) if each}


class Screened(NamedTuple):
    operator: Operator
    harmless: float
    """The share of its neighbours that broke nothing."""


def _textbooks(instance: PackedInstance, starts: Sequence[Configuration]) -> list[list[Operator]]:
    with prepared(instance) as own:
        return [own.textbook(start) for start in starts]


def _screen_all(
    instance: PackedInstance, starts: Sequence[Configuration], programs: Sequence[Program]
) -> list[Screened | None]:
    with prepared(instance) as own:
        types = frozenset(each.name for each in own.graph.constraint_types)
        return [_screened(program, own.profile(program, starts), types) for program in programs]


def _screened(program: Program, profile: Profile, types: frozenset[str]) -> Screened | None:
    if not profile.neighbours:
        return None
    return Screened(Operator("", program, types - profile.broken_types), profile.harmless / profile.neighbours)
