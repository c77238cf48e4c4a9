"""Breeds operators that relax.

Trying one with CP-SAT is a thousand times dearer than running it in Prolog, so evolution goes by a proxy: started in a
cell that must change, does the operator open the cells that must change with it, and few others?
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import NamedTuple

from flatzinc_decomp.kinds.base import Var, Vars
from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.syntax import Atom, Program, anchor_of, length
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.evaluation.examples import Example
from noodle_mzn.synthesis.evolution.generation import Block, Vocabulary
from noodle_mzn.synthesis.evolution.mutation import mutate
from noodle_mzn.synthesis.evolution.redundancy import without_redundancy
from noodle_mzn.synthesis.grammar import Grammar, derive_grammar
from noodle_mzn.synthesis.workers import prolog
from noodle_mzn.synthesis.workers.cases import Case, CaseSet
from noodle_mzn.synthesis.workers.dispatch import Workers
from noodle_mzn.synthesis.workers.queries import Draws, Fragments, Opened

_GENERATION = 150
_MOST_ATOMS = 7
_PARENTS = 30
_NEWCOMERS = 0.4
_ATTEMPTS = 10
_DRAWS = 2
_ATOM_COST = 0.012
"""In affinity: a longer program must lead by more than chance."""
_ALIKE = 0.6
"""Two programs count as one if this share of the cells that they open is the same."""

Link = tuple[int, int]
"""The number of an example, and a cell that was opened from its anchor."""


class Relaxer(NamedTuple):
    program: Program
    affinity: float
    """The correlation between being opened and having to change: 0 by chance, and 1 at best."""
    links: frozenset[Link]

    @property
    def worth(self) -> float:
        return self.affinity - _ATOM_COST * length(self.program)


@dataclass(frozen=True)
class _Task:
    grammar: Grammar
    cases: CaseSet
    sets: Sequence[tuple[Case, Vars]]
    free_count: int


def evolve_relaxers(
    dataset: Dataset, instance: int, sets: Sequence[Example], workers: Workers, seed: int, budget: int, clock: Clock
) -> list[Relaxer]:
    """Programs that differ from each other, the most promising first. Each example changes several cells."""
    graph, solutions = dataset.graphs[instance], list(dict.fromkeys(each.start for each in sets))
    cases = CaseSet.of([graph], [solutions], dataset.masks)
    located = [(cases.cases[solutions.index(each.start)], each.cells) for each in sets]
    job = partial(_breed_and_assess, _Task(derive_grammar(dataset.signature), cases, located, len(graph.free_cells)))
    random, known = Random(f"{seed} relax"), dict[Program, Relaxer]()
    for _ in range(math.ceil(budget / _GENERATION)):
        parents = [each.program for each in _distinct(known.values(), _PARENTS)]
        seeds = [
            (
                min(random.choices(parents, k=2), key=parents.index)
                if parents and random.random() > _NEWCOMERS
                else None,
                random.getrandbits(64),
            )
            for _ in range(_GENERATION)
        ]
        known |= {each.program: each for each in workers.map(partial(job, frozenset(known)), seeds, clock) if each}
    return _distinct(known.values(), _PARENTS)


def _distinct(relaxers: Iterable[Relaxer], count: int) -> list[Relaxer]:
    chosen: list[Relaxer] = []
    for each in sorted(relaxers, key=lambda each: (-each.worth, each.program)):
        if each.affinity <= 0 or len(chosen) == count:
            break
        if all(len(each.links & other.links) < _ALIKE * len(each.links | other.links) for other in chosen):
            chosen.append(each)
    return chosen


def _breed_and_assess(
    task: _Task, seen: frozenset[Program], seeds: Sequence[tuple[Program | None, int]]
) -> list[Relaxer | None]:
    vocabulary = Vocabulary(task.grammar, is_relaxing=True)
    bred = [_breed(vocabulary, seen, parent, Random(number)) for parent, number in seeds]
    programs = list(dict.fromkeys(filter(None, bred)))
    limit = 2_000 + 60 * len(task.cases.cases[0].configuration)
    queries = [
        (case, Fragments(0, Draws(number, _DRAWS, limit), _anchor(number, cells)))
        for number, (case, cells) in enumerate(task.sets)
    ]
    answers = prolog.ask(task.cases, [(program, queries) for program in programs], is_anchored=True)
    assessed = {program: _assessed(program, found, task) for program, found in zip(programs, answers, strict=True)}
    return [assessed[program] if program else None for program in bred]


def _anchor(number: int, cells: Vars) -> Var:
    return cells[number % len(cells)]


def _breed(vocabulary: Vocabulary, seen: frozenset[Program], parent: Program | None, random: Random) -> Program | None:
    for _ in range(_ATTEMPTS):
        program = mutate(vocabulary, random, parent) if parent else _newcomer(vocabulary, random)
        opens_anchor = Atom("relax", "", ("T0",))
        if anchor_of(program):
            others = [atom for atom in program if atom != opens_anchor]
            program = without_redundancy(canonical((*others, opens_anchor)))
            if 2 < length(program) <= _MOST_ATOMS and program not in seen:
                return program
    return None


def _newcomer(vocabulary: Vocabulary, random: Random) -> Program:
    block = Block(vocabulary, random)
    block.add(Atom("value", "", (block.fresh(), block.fresh())))
    for _ in range(random.choice((1, 1, 2))):
        block.add_random(random.choice(("combinator", "combinator", "modifier")))
    return canonical(tuple(block.atoms))


def _assessed(program: Program, answers: Sequence[Sequence[Opened]], task: _Task) -> Relaxer:
    excess = opened = wanted = 0.0
    links: set[Link] = set()
    for number, ((_, cells), results) in enumerate(zip(task.sets, answers, strict=True)):
        reached = {x for result in results for x in result.cells} - {_anchor(number, cells)}
        by_chance = len(reached) * (len(cells) - 1) / max(1, task.free_count - 1)
        # Each set counts alike, however large it is.
        excess += (len(reached.intersection(cells)) - by_chance) / (len(cells) - 1)
        opened, wanted = opened + len(reached) / (len(cells) - 1), wanted + 1
        links.update((number, x) for x in reached)
    return Relaxer(program, excess / math.sqrt(opened * wanted) if opened else 0.0, frozenset(links))
