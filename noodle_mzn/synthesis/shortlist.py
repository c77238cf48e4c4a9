"""Which of the archive's programs are worth the cost of verification."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest
from math import log2

import numpy as np

from noodle_mzn.ndl.syntax import Program, length
from noodle_mzn.synthesis.archive import Archive, Entry

_ADMISSIBLE = 110
_WITH_STAND_INS = 20
_PARTIAL = 30


def shortlist(archive: Archive) -> list[Program]:
    """The likeliest first, in case time runs out."""
    leaders = list(islice(_by_pareto_rank([twins[0] for twins in archive.admissible.values()]), _ADMISSIBLE))
    stand_ins = [twin for entry in leaders[:_WITH_STAND_INS] for twin in archive.admissible[entry.behaviour.digest][1:]]
    partial = [entry for entry in archive.niches.values() if entry.behaviour.admissible_share < 1]
    best_partial = list(islice(_by_structure(partial), _PARTIAL))
    interleaved = chain.from_iterable(zip_longest(leaders[0::2], leaders[1::2], best_partial))
    return [entry.program for entry in chain(interleaved, stand_ins) if entry]


def _by_structure(entries: Sequence[Entry]) -> Iterator[Entry]:
    """Takes turns among the sets of types kept, starting with those that keep the most."""
    groups: dict[tuple[int, int], list[Entry]] = {}
    for entry in sorted(entries, key=lambda entry: -entry.behaviour.structure):
        groups.setdefault((entry.behaviour.touched, entry.behaviour.broken), []).append(entry)
    # A type that is kept while its variables move is structure; a set of them inside another adds nothing.
    earned = {key: key[0] & ~key[1] for key in groups}
    maximal = [key for key, own in earned.items() if not any(own != other == own | other for other in earned.values())]
    turns = zip_longest(*(_by_pareto_rank(groups[key]) for key in maximal))
    return filter(None, chain.from_iterable(turns))


def _by_pareto_rank(entries: Sequence[Entry]) -> Iterator[Entry]:
    """First the programs that no other beats at once in brevity, nearness of its neighbours and their number.

    Among equals in rank, the shortest comes first.
    """
    if not entries:
        return
    costs = np.array([_costs(entry) for entry in entries], dtype=np.float32)
    beaten_by = [np.count_nonzero((costs <= own).all(axis=1) & (costs < own).any(axis=1)) for own in costs]
    for at in sorted(range(len(entries)), key=lambda at: (beaten_by[at], *costs[at])):
        yield entries[at]


def _costs(entry: Entry) -> tuple[float, ...]:
    behaviour = entry.behaviour
    return length(entry.program), round(8 * log2(behaviour.distance)), -behaviour.unique, -behaviour.admissible_share
