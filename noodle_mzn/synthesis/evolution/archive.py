"""The archive of behaviours. Programs with the same neighbours are one behaviour, and the plainest stands for it."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import log2
from operator import attrgetter
from random import Random
from statistics import fmean
from typing import NamedTuple

from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.syntax import Program, all_atoms, length
from noodle_mzn.synthesis.evolution.behaviour import Behaviour

_FAMILY_SIZE = 60
_FROM_NICHES = 0.25
"""The share of parents that are chosen for what they keep, not for being plain."""
_STAND_INS = 3
"""Programs kept for one admissible behaviour. The shortest may agree with the others only on small instances."""


class Entry(NamedTuple):
    program: Program
    behaviour: Behaviour
    clutter: float
    """Lower for a plainer program."""

    @staticmethod
    def of(program: Program, behaviour: Behaviour) -> Entry:
        return Entry(program, behaviour, _clutter(program, behaviour))


_by_clutter = attrgetter("clutter")


@dataclass
class Archive:
    families: dict[str, dict[str, Entry]] = field(default_factory=dict)
    """For each way to build a program, its plainest behaviours, by digest."""
    niches: dict[tuple[object, ...], Entry] = field(default_factory=dict)
    """Among the programs that keep something, the best of each shape, as in Mouret and Clune's MAP-Elites."""
    admissible: dict[str, list[Entry]] = field(default_factory=dict)
    """Every behaviour that kept all constraints in training, by digest."""

    def add(self, entry: Entry) -> None:
        self.add_to_family(entry)
        if entry.behaviour.kept or entry.behaviour.admissible_share == 1:
            self.add_to_niche(entry)
        if entry.behaviour.admissible_share == 1:
            self.add_admissible(entry)

    def add_to_family(self, entry: Entry) -> None:
        members = self.families.setdefault(_family(entry.program), {})
        twin = members.get(entry.behaviour.digest)
        if twin is None or entry.clutter < twin.clutter:
            members[entry.behaviour.digest] = entry
        if len(members) > _FAMILY_SIZE:
            del members[max(members.values(), key=_by_clutter).behaviour.digest]

    def add_to_niche(self, entry: Entry) -> None:
        # A program without a loop is often longer than its twin with one, and far faster.
        niche = (*_niche(entry.behaviour), any(atom.body for atom in entry.program))
        if niche not in self.niches or entry.clutter <= self.niches[niche].clutter:
            self.niches[niche] = entry

    def add_admissible(self, entry: Entry) -> None:
        twins = [*self.admissible.get(entry.behaviour.digest, ()), entry]
        self.admissible[entry.behaviour.digest] = sorted(twins, key=_by_clutter)[:_STAND_INS]

    def parents(self, rng: Random, count: int) -> list[Program]:
        """Mostly plain programs, however inadmissible: a move is often one atom away from one that never is."""
        niches = list(self.niches.values())
        duels = [rng.choices(niches, k=2) for _ in range(round(count * _FROM_NICHES) if niches else 0)]
        winners = [max(pair, key=lambda each: (each.behaviour.structure, -length(each.program))) for pair in duels]
        return [entry.program for entry in winners + self._plain_parents(rng, count - len(winners))]

    def _plain_parents(self, rng: Random, count: int) -> list[Entry]:
        entries, weights = [], []
        for members in self.families.values():
            ranked = sorted(members.values(), key=_by_clutter)
            keeping = fmean(bool(entry.behaviour.kept) for entry in ranked)
            entries += ranked
            weights += [(0.15 + keeping) / (8 + rank) for rank in range(len(ranked))]
        return rng.choices(entries, weights, k=count) if count else []


def bulk(program: Program) -> float:
    """Its atoms. Selectors count for less, since how many a move needs depends on how the model is indexed."""
    return sum(0.6 if ATOMS[atom.name].role == "selector" else 1 for atom in all_atoms(program))


def _family(program: Program) -> str:
    """Its first loop, if it has one, and the modifiers that it uses."""
    loops = [atom.name for atom in program if atom.body]
    modifiers = {atom.name for atom in all_atoms(program) if ATOMS[atom.name].role == "modifier"}
    return f"{''.join(loops[:1])} {modifiers.pop() if len(modifiers) == 1 else 'mixed'}"


def _niche(behaviour: Behaviour) -> tuple[object, ...]:
    size = int(log2(1 + behaviour.unique)) if behaviour.admissible_share == 1 else min(4, round(2 * behaviour.degree))
    nearness = round(2 * log2(behaviour.distance / behaviour.changed))
    shape = size, round(2 * log2(behaviour.changed)), behaviour.varies, nearness
    return behaviour.kept, int(3 * behaviour.admissible_share), *shape


def _clutter(program: Program, behaviour: Behaviour) -> float:
    """In atoms. A neighbourhood far from one result for each pair of cells, or full of duplicates, counts as more."""
    size = 3 * max(0, behaviour.degree - 2) + 2.5 * max(0, 1.4 - behaviour.degree)
    merit = behaviour.unique_share + 0.5 * behaviour.admissible_share + 0.5 * bool(behaviour.kept)
    return bulk(program) + size - merit
