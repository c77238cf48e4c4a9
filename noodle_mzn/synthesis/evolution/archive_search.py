"""The default search: scoped mutation of the programs in an archive of behaviours."""

from __future__ import annotations

import base64
import struct
from array import array
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from typing import NamedTuple

from noodle_mzn.core.clock import Clock
from noodle_mzn.core.result import Generation
from noodle_mzn.core.settings import DEFAULT_BUDGET
from noodle_mzn.ndl.syntax import Program, length, program_from_lists, program_key
from noodle_mzn.synthesis.evolution.archive import Archive, Entry, bulk
from noodle_mzn.synthesis.evolution.behaviour import Behaviour, assess
from noodle_mzn.synthesis.evolution.generation import Vocabulary, random_program
from noodle_mzn.synthesis.evolution.mutation import mutate
from noodle_mzn.synthesis.evolution.redundancy import without_redundancy
from noodle_mzn.synthesis.evolution.shortlist import promise, shortlist
from noodle_mzn.synthesis.grammar import Grammar
from noodle_mzn.synthesis.search_loop import State
from noodle_mzn.synthesis.workers.cases import CaseSet
from noodle_mzn.synthesis.workers.dispatch import Workers

GENERATION = 400
MAX_ATOMS = 10
_LEAST_BULK = 4.7
"""Small programs come first: the bound on a child starts here, and loosens as the search goes on."""
_NEWCOMERS = 0.25
"""The share of a generation that has no parent."""
_FROM_ANCESTORS = 0.25
"""The share whose parent comes from another source, if there is one."""
_GROWTH = 3
"""The atoms that such a child may have beyond its parent's."""
_ATTEMPTS = 12
"""To breed a program that has not been evaluated."""


class Seed(NamedTuple):
    """All that a child depends on. Workers breed, so that little is left for the main process to do."""

    parent: Program | None
    number: int
    bulk: float
    """The child is unlikely to be bulkier."""
    atoms: int = MAX_ATOMS


class Child(NamedTuple):
    key: int
    entry: Entry | None
    """None for a program that gives no neighbour."""


class ArchiveSearch:
    def __init__(
        self,
        grammar: Grammar,
        cases: CaseSet,
        workers: Workers,
        seed: int,
        budget: int,
        ancestors: Sequence[Program] = (),
        patience: int | None = None,
    ) -> None:
        """It breeds from the `ancestors` too. It ends early after `patience` programs that brought nothing new."""
        self._grammar, self._cases, self._workers, self._seed = grammar, cases, workers, seed
        self._ancestors, self._patience = ancestors, patience or budget
        self.budget = budget
        self.history: list[Generation] = []
        self.archive = Archive()
        self._seen = array("Q")
        """The sorted keys of the programs evaluated."""
        self._last_news = 0
        """How many programs had been evaluated then."""
        self._is_exhausted = False

    @property
    def evaluated(self) -> int:
        return len(self._seen)

    @property
    def is_finished(self) -> bool:
        return self._is_exhausted or self.evaluated >= min(self.budget, self._last_news + self._patience)

    def breed(self, clock: Clock) -> Callable[[], None]:
        rng = Random(f"{self._seed}/{len(self.history)}")
        bred = round(GENERATION * (1 - _NEWCOMERS)) if self.archive.families else 0
        heirs = rng.choices(self._ancestors, k=round(GENERATION * _FROM_ANCESTORS)) if self._ancestors else []
        parents: list[Program | None] = [*self.archive.parents(rng, max(0, bred - len(heirs)))]
        parents += [None] * (GENERATION - len(parents) - len(heirs))
        most_bulk = _LEAST_BULK + (MAX_ATOMS - _LEAST_BULK) * 0.6 * self.evaluated / DEFAULT_BUDGET
        seeds = [Seed(parent, rng.getrandbits(64), rng.uniform(_LEAST_BULK, most_bulk)) for parent in parents]
        seeds += [Seed(each, rng.getrandbits(64), bulk(each) + _GROWTH, length(each) + _GROWTH) for each in heirs]
        rng.shuffle(seeds)
        job = partial(_breed_and_assess, self._grammar, self._cases, self._seen)
        children = self._workers.map(job, seeds[: 2 * (self.budget - self.evaluated) + 10], clock)
        distinct = list({child.key: child for child in children if child}.values())
        return partial(self._admit, distinct[: self.budget - self.evaluated])

    def candidates(self) -> list[Program]:
        return shortlist(self.archive)

    def champion(self) -> None:
        return None

    def close(self) -> None:
        pass

    def state(self) -> State:
        return {
            "seen": base64.b64encode(struct.pack(f"<{len(self._seen)}Q", *self._seen)).decode(),
            "families": [entry for members in self.archive.families.values() for entry in members.values()],
            "niches": list(self.archive.niches.values()),
            "admissible": [entry for twins in self.archive.admissible.values() for entry in twins],
            "last_news": self._last_news,
            "exhausted": self._is_exhausted,
        }

    def restore(self, state: State) -> None:
        self._seen = array("Q", (key for (key,) in struct.iter_unpack("<Q", base64.b64decode(state["seen"]))))
        archive = self.archive
        parts = {
            "families": archive.add_to_family,
            "niches": archive.add_to_niche,
            "admissible": archive.add_admissible,
        }
        for key, add in parts.items():
            for program, behaviour, clutter in state[key]:
                add(Entry(program_from_lists(program), Behaviour(*behaviour), clutter))
        self._last_news = state.get("last_news", self.evaluated)
        self._is_exhausted = state["exhausted"]

    def _admit(self, children: Sequence[Child]) -> None:
        before = promise(self.archive)
        self._is_exhausted = not children
        for child in children:
            if child.entry:
                self.archive.add(child.entry)
        self._seen = array("Q", sorted([*self._seen, *(child.key for child in children)]))
        if promise(self.archive) > before:
            self._last_news = self.evaluated
        scores = [child.entry.behaviour.fitness if child.entry else 0.0 for child in children] or [0.0]
        best = max(*scores, self.history[-1].best if self.history else 0.0)
        self.history.append(Generation(self.evaluated, round(best, 4), round(sum(scores) / len(scores), 4)))


def _breed_and_assess(grammar: Grammar, cases: CaseSet, seen: array[int], seeds: Sequence[Seed]) -> list[Child | None]:
    vocabulary = _vocabulary(grammar, cases)
    bred = [_breed(vocabulary, seen, seed) for seed in seeds]
    programs = dict(filter(None, bred))
    assessed = zip(programs.items(), assess(cases, list(programs.values())), strict=True)
    children = {key: Child(key, behaviour and Entry.of(program, behaviour)) for (key, program), behaviour in assessed}
    return [pair and children[pair[0]] for pair in bred]


_vocabularies: dict[str, Vocabulary] = {}


def _vocabulary(grammar: Grammar, cases: CaseSet) -> Vocabulary:
    """A worker keeps the latest, for the types that its checker has worked out."""
    vocabulary = _vocabularies.get(cases.key)
    if vocabulary is None or vocabulary.checker.signature != grammar.signature:
        _vocabularies.clear()
        vocabulary = _vocabularies[cases.key] = Vocabulary(grammar)
    return vocabulary


def _breed(vocabulary: Vocabulary, seen: array[int], seed: Seed) -> tuple[int, Program] | None:
    rng = Random(seed.number)
    for attempt in range(_ATTEMPTS):
        program = without_redundancy(_mutant(vocabulary, rng, seed.parent))
        if 0 < length(program) <= seed.atoms and bulk(program) <= seed.bulk + 0.5 * max(0, attempt - 2):
            key = program_key(program)
            at = bisect_left(seen, key)
            if at == len(seen) or seen[at] != key:
                return key, program
    return None


def _mutant(vocabulary: Vocabulary, rng: Random, parent: Program | None) -> Program:
    program = mutate(vocabulary, rng, parent) if parent else random_program(vocabulary, rng)
    while program and rng.random() < (0.15 if parent else 0.55):
        program = mutate(vocabulary, rng, program)
    return program
