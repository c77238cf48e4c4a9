"""Which of the archive's programs are worth the cost of verification."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from math import log2, sqrt

import numpy as np

from noodle_mzn.ndl.syntax import Program, length
from noodle_mzn.synthesis.evolution.archive import Archive, Entry
from noodle_mzn.synthesis.selection.diversity import expense
from noodle_mzn.synthesis.workers.cases import is_subset

_ADMISSIBLE = 110
_WITH_STAND_INS = 20
_PARTIAL = 30
_OFTEN_ADMISSIBLE = 50
_OFTEN = 0.25
"""A move that only overfills a vehicle now and then can be worth more than any that never does."""


def shortlist(archive: Archive) -> list[Program]:
    """The likeliest first, in case time runs out."""
    ranked = list(_by_pareto_rank([twins[0] for twins in archive.admissible.values()]))
    leaders = list(islice(dict.fromkeys(_in_turns([ranked, _by_shape(ranked)])), _ADMISSIBLE))
    stand_ins = [twin for entry in leaders[:_WITH_STAND_INS] for twin in archive.admissible[entry.behaviour.digest][1:]]
    partial = [entry for entry in archive.niches.values() if entry.behaviour.admissible_share < 1]
    best_partial = list(islice(_by_structure(partial), _PARTIAL))
    often = islice(_by_size([each for each in partial if each.behaviour.admissible_share >= _OFTEN]), _OFTEN_ADMISSIBLE)
    queues = leaders[0::2], often, leaders[1::2], best_partial
    return list(dict.fromkeys(entry.program for entry in chain(_in_turns(queues), stand_ins)))


def promise(archive: Archive) -> tuple[int, int]:
    """It rises when a program keeps more than any before, or an admissible one is clearly the best so far."""
    structure = max((entry.behaviour.structure for entry in archive.niches.values()), default=0)
    best = max((_promise(twins[0]) for twins in archive.admissible.values()), default=1e-9)
    return structure, round(4 * log2(best))


def _by_size(entries: Sequence[Entry]) -> Iterator[Entry]:
    """Takes turns among the sizes of move, each with its plainest programs and those that break least first."""
    groups: dict[int, list[Entry]] = {}
    for entry in sorted(entries, key=lambda each: each.clutter + 0.5 * each.behaviour.broken.bit_count()):
        groups.setdefault(min(round(4 * log2(entry.behaviour.changed)), 9), []).append(entry)
    return _in_turns(groups.values())


def _in_turns(queues: Iterable[Iterable[Entry]]) -> Iterator[Entry]:
    return filter(None, chain.from_iterable(zip_longest(*queues)))


def _by_shape(entries: Sequence[Entry]) -> list[Entry]:
    """The most promising program of each shape of neighbourhood, most promising first."""
    best: dict[tuple[object, ...], Entry] = {}
    for entry in sorted(entries, key=_promise, reverse=True):
        own = entry.behaviour
        best.setdefault((int(log2(1 + own.unique)), round(3 * log2(own.changed)), round(6 * log2(own.distance))), entry)
    return list(best.values())


def _promise(entry: Entry) -> float:
    own = entry.behaviour
    return sqrt(own.unique) / expense(entry.program, own.distance, own.changed) / 8 ** max(0, own.degree - 2)


def _by_structure(entries: Sequence[Entry]) -> Iterator[Entry]:
    """Takes turns among the sets of types kept, starting with those that keep the most."""
    groups: dict[tuple[int, int], list[Entry]] = {}
    for entry in sorted(entries, key=lambda entry: -entry.behaviour.structure):
        groups.setdefault((entry.behaviour.touched, entry.behaviour.broken), []).append(entry)
    # A type that is kept while its variables move is structure; a set of them inside another adds nothing.
    earned = {key: key[0] & ~key[1] for key in groups}
    masks = set(earned.values())
    maximal = [key for key, own in earned.items() if not any(is_subset(own, other) for other in masks - {own})]
    return _in_turns(_by_pareto_rank(groups[key]) for key in maximal)


def _by_pareto_rank(entries: Sequence[Entry]) -> Iterator[Entry]:
    """First the programs that no other beats at once in brevity, nearness of its neighbours and their number.

    Among equals in rank, the shortest comes first.
    """
    if not entries:
        return
    costs = [_costs(entry) for entry in entries]
    columns = np.array(costs).T.copy()
    no_worse = [np.count_nonzero((columns <= own[:, None]).all(axis=0)) for own in columns.T]
    equal = Counter(costs)
    for at in sorted(range(len(entries)), key=lambda at: (no_worse[at] - equal[costs[at]], costs[at])):
        yield entries[at]


def _costs(entry: Entry) -> tuple[float, ...]:
    behaviour = entry.behaviour
    nearness = round(8 * log2(behaviour.distance)), round(4 * log2(behaviour.distance / behaviour.changed))
    return length(entry.program), *nearness, -behaviour.unique, -behaviour.admissible_share
