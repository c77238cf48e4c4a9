"""The archive of behaviours: the best program of each kind, after Mouret and Clune's MAP-Elites."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from math import exp, log2, sqrt
from random import Random
from typing import NamedTuple

from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.syntax import Program, all_atoms, length
from noodle_mzn.synthesis.behaviour import Behaviour

_STEP_COST = float(__import__('os').environ.get('SC',0.9))
_STAND_INS = 3
"""Programs kept for one admissible behaviour. The shortest may agree with the others only on small instances."""


class Entry(NamedTuple):
    program: Program
    behaviour: Behaviour


Niche = tuple[object, ...]


@dataclass
class Archive:
    elites: dict[Niche, Entry] = field(default_factory=dict)
    admissible: dict[str, list[Entry]] = field(default_factory=dict)
    """The shortest programs of every behaviour that kept all constraints in training, by digest."""

    def add(self, entry: Entry) -> None:
        self.add_elite(entry)
        if entry.behaviour.admissible_share == 1:
            self.add_admissible(entry)

    def add_elite(self, entry: Entry) -> None:
        niche = _niche(entry)
        if niche not in self.elites or _quality(entry) >= _quality(self.elites[niche]):
            self.elites[niche] = entry

    def add_admissible(self, entry: Entry) -> None:
        twins = [*self.admissible.get(entry.behaviour.digest, ()), entry]
        self.admissible[entry.behaviour.digest] = sorted(twins, key=_economy, reverse=True)[:_STAND_INS]

    def parents(self, rng: Random, count: int) -> list[Program]:
        """Programs that are short and keep much are the likelier, and each kind of loop gets its share."""
        families: defaultdict[str, list[Entry]] = defaultdict(list)
        for entry in self.elites.values():
            families[_family(entry.program)].append(entry)
        best = max((entry.behaviour.structure for entry in self.elites.values()), default=0)
        programs, weights = [], []
        for members in families.values():
            promises = [_promise(entry, best) for entry in members]
            programs += [entry.program for entry in members]
            weights += [promise / sum(promises) ** 0.5 for promise in promises]
        return rng.choices(programs, weights, k=count) if count else []


def _family(program: Program) -> str:
    """Its first loop, or else its first modifier."""
    loops = [atom.name for atom in program if atom.body]
    return (loops or [atom.name for atom in program if ATOMS[atom.name].role == "modifier"])[0]


def _niche(entry: Entry) -> Niche:
    behaviour = entry.behaviour
    share = int(3 * behaviour.admissible_share + 0.999) + (behaviour.admissible_share == 1)
    kept = behaviour.touched & ~behaviour.broken
    if not kept and not share:
        return share, behaviour.touched, _family(entry.program), int(log2(behaviour.changed)), behaviour.varies
    shape = min(8, int(log2(1 + behaviour.unique))), round(2 * log2(behaviour.changed)), behaviour.varies
    return share, kept, _family(entry.program), *shape, round(2 * log2(behaviour.distance / behaviour.changed))


def _quality(entry: Entry) -> tuple[float, ...]:
    return entry.behaviour.admissible_share, -length(entry.program), entry.behaviour.unique_share


def _economy(entry: Entry) -> tuple[float, ...]:
    return -length(entry.program), entry.behaviour.unique_share


def _promise(entry: Entry, best_structure: int) -> float:
    behaviour = entry.behaviour
    keeping = (1 + 3 * behaviour.admissible_share) / (1 + 0.5 * (best_structure - behaviour.structure))
    steps = sum(0.3 if ATOMS[atom.name].role == "selector" else 1 for atom in all_atoms(entry.program))
    return keeping * exp(-_STEP_COST * steps) * sqrt(behaviour.unique_share)
