"""Screening: a few hundred draws of each operator show whether it suits an instance, and which constraints it keeps."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import median

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.ndl.textbook import textbook
from noodle_mzn.search.annealing.annealer import Annealer
from noodle_mzn.search.annealing.strategies import Strategy
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.annealing.control import Arm
from noodle_mzn.search.kernels.annealing.moves import Move
from noodle_mzn.search.kernels.annealing.probing import FamilyTally, Tally, probe
from noodle_mzn.search.kernels.runtime.structs import blank
from noodle_mzn.search.parameters import ANNEALING
from noodle_mzn.search.records import Operator

_OFTEN, _NEARLY_ALWAYS = 0.25, 0.9
_FEWEST = 20
"""Draws, or neighbours, that tell anything. An operator that is too dear for so many is of no use."""


@dataclass(frozen=True)
class Profile:
    """What the draws of one operator gave."""

    draws: int
    neighbours: int
    harmless: int
    """The neighbours that raised no violation."""
    idle: int
    """Those that changed no violation, and not the objective."""
    changed: tuple[int, ...]
    broken: tuple[int, ...]
    """By family, the neighbours that changed one of its violations, and those that raised one."""
    heights: tuple[float, ...]
    """By family, how much those raised them in all."""
    broken_types: frozenset[str]
    rise: float
    """The mean step of the objective, over the neighbours that changed it."""

    @property
    def kept(self) -> frozenset[int]:
        return frozenset(family for family, count in enumerate(self.broken) if not count)


@dataclass(frozen=True)
class Repertoire:
    """The operators that suit an instance, and what they tell about it."""

    profiles: dict[Operator, Profile]
    rigid: frozenset[int]
    """The families that hardly any change of one cell leaves alone, and that some operator keeps."""
    rise: float
    """Of the objective, in a usual move that raises it."""
    change_rise: float = 1.0
    """In a change of one cell that does."""

    @property
    def operators(self) -> list[Operator]:
        return list(self.profiles)

    @property
    def structures(self) -> list[frozenset[int]]:
        """The sets of rigid families that an operator keeps together, the largest first."""
        kept = dict.fromkeys(self.rigid & profile.kept for profile in self.profiles.values())
        return sorted(filter(None, kept), key=len, reverse=True)

    def structure_within(self, families: frozenset[int]) -> frozenset[int]:
        """The largest structure that leaves one of these families to the penalties."""
        return next((each for each in self.structures if each != families), frozenset())

    def levels(self, guards: frozenset[int]) -> dict[int, float]:
        """For the families that moves often break, how many times further they break each than the gentlest."""
        profiles = [self.profiles[each] for each in self.profiles.keys() - set(self.misfits(guards))]
        counts = [sum(each) for each in zip(*(each.broken for each in profiles), strict=True)]
        often = [at for at, count in enumerate(counts) if count > _OFTEN * max(counts) and at not in guards]
        rises = {at: math.fsum(each.heights[at] for each in profiles) / counts[at] for at in often}
        return {at: rise / min(rises.values()) for at, rise in rises.items()}

    def misfits(self, guards: frozenset[int]) -> list[Operator]:
        """Those that all but always break a rigid family among the guards."""
        return [
            operator
            for operator, profile in self.profiles.items()
            if any(profile.broken[family] > _NEARLY_ALWAYS * profile.neighbours for family in guards & self.rigid)
        ]


def textbook_operators(instance: Instance) -> list[Operator]:
    """All that type-check. What they preserve is not known yet."""
    moves = textbook(instance.graph, instance.families.by_name())
    return [Operator(move.name, move.program, frozenset()) for move in moves]


def screen(
    annealer: Annealer, given: Sequence[Operator], offered: Sequence[Operator], configuration: Configuration
) -> Repertoire:
    """The `given` operators all stay. Of those `offered`, the ones stay that do something, the least harmful first."""
    programs = {operator.program for operator in given}
    offered = [operator for operator in offered if operator.program not in programs]
    change, *found = profiles(annealer, [*given, *offered], [configuration], with_change=True)
    families, rated = annealer.instance.families, list(zip((*given, *offered), found, strict=True))
    working = [pair for pair in rated[len(given) :] if pair[1].neighbours > pair[1].idle and pair[1].draws >= _FEWEST]
    working.sort(key=lambda pair: (pair[1].idle - pair[1].harmless) / pair[1].draws)
    chosen = {
        replace(operator, preserves=frozenset(families.types) - profile.broken_types): profile
        for operator, profile in (*rated[: len(given)], *working[: ANNEALING.most_operators])
    }
    telling = (each for each in chosen.values() if each.neighbours - each.idle >= _FEWEST)
    kept = frozenset[int]().union(*(each.kept for each in telling))
    rigid = (each for each in kept if change.changed[each] >= _NEARLY_ALWAYS * change.neighbours * families.reach(each))
    rises = [each.rise for each in (change, *chosen.values()) if each.rise]
    return Repertoire(chosen, frozenset(rigid), median(rises) if rises else 1.0, change.rise or 1.0)


def profiles(
    annealer: Annealer,
    operators: Sequence[Operator],
    configurations: Sequence[Configuration],
    draws: int = ANNEALING.screening_draws,
    *,
    with_change: bool = False,
    is_biased: bool = True,
) -> list[Profile]:
    """Of about `draws` draws on each configuration. With `with_change`, that of the generic change comes first."""
    operators = [replace(each, name=str(number)) for number, each in enumerate(operators)]
    annealer.use(operators, [Move.CHANGE] * with_change, is_biased=is_biased)
    ways: defaultdict[str, list[Arm]] = defaultdict(list)
    for source, arm in annealer.arms:
        ways[source.name] += [] if arm.is_focused else [arm]
    names, types = (
        [Move.CHANGE.name] * with_change + [each.name for each in operators],
        annealer.instance.families.types,
    )
    tallies = [Tally(families=blank(FamilyTally, len(types))) for _ in names]
    work = ANNEALING.screening_work // max(len(names), ANNEALING.most_operators)
    for configuration in configurations if annealer.instance.graph.free_cells else ():
        annealer.begin(configuration, Strategy(is_sloped=True))
        for name, tally in zip(names, tallies, strict=True):
            for arm in ways[name]:
                probe(annealer.controller, arm, tally, -(-draws // len(ways[name])), work // len(ways[name]))
    return [_profile(tally, types) for tally in tallies]


def _profile(tally: Tally, types: Iterable[str]) -> Profile:
    families = [(name, tally.families[at]) for at, name in enumerate(types)]
    return Profile(
        tally.draws,
        tally.neighbours,
        tally.harmless,
        tally.idle,
        tuple(each.changed for _, each in families),
        tuple(each.broken for _, each in families),
        tuple(each.height for _, each in families),
        frozenset(name for name, each in families if each.broken),
        tally.height / max(tally.rises, 1),
    )
