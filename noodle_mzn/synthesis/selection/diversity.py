"""Tells operators apart by their neighbours."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import sqrt

from noodle_mzn.ndl.syntax import Program, length
from noodle_mzn.synthesis.evaluation.verification import Evidence
from noodle_mzn.synthesis.workers.queries import Changes

Neighbour = tuple[int, Changes]
"""A neighbour of a numbered case."""

_DERIVATIVE = 0.03
"""The weight of a move that contains a smaller admissible one, or that gives the same solution in other words."""
_ATOM_COST = 1.15
_NEW_ENOUGH = 0.3
_MOST_COVERING = 6


def by_cover(admissible: Sequence[Evidence]) -> Iterator[Evidence]:
    """Each has many moves that those before it lack, all of them near, from few atoms."""
    weights = _move_weights(admissible)
    for _ in range(_MOST_COVERING):
        gains = [_cover(each, weights) for each in admissible]
        if not any(gains):
            return
        yield (best := admissible[gains.index(max(gains))])
        weights = {move: weight for move, weight in weights.items() if move not in (best.listing or ())}


def expense(program: Program, distance: float, changed: float) -> float:
    """What counts against an operator: far neighbours above all, then many changes and many atoms."""
    return (distance + 0.2 * changed) ** 3 * _ATOM_COST ** length(program)


def is_new(evidence: Evidence, chosen: Sequence[Evidence]) -> bool:
    """Samples of one large neighbourhood have little in common but their shape, so that is compared for them."""
    if evidence.listing:
        covered = {move for other in chosen for move in other.listing or ()}
        if sum(move not in covered for move in evidence.listing) < _NEW_ENOUGH * len(evidence.listing):
            return False
        chosen = [other for other in chosen if not other.listing]
    return not any(_look_alike(evidence, other) for other in chosen)


def _look_alike(a: Evidence, b: Evidence) -> bool:
    sizes = ((a.changed, b.changed), (a.distance, b.distance))
    return (a.touched, a.broken) == (b.touched, b.broken) and all(max(pair) < 1.2 * min(pair) for pair in sizes)


def _cover(evidence: Evidence, weights: Mapping[Neighbour, float]) -> float:
    """`weights` are those of the moves that are still missing."""
    moves = evidence.listing or {}
    new = {move: weights[move] for move in moves if move in weights}
    if not new:
        return 0.0
    total = sum(new.values())
    # Only the new moves count: near ones that are covered already must not vouch for far ones.
    distance = sum(weight * (moves[move] or len(move[1])) for move, weight in new.items()) / total
    sprawl = max(1.0, evidence.unique / len(evidence.example.configuration) ** 2)
    return sqrt(total * sqrt(total / len(moves))) / expense(evidence.program, distance, evidence.changed) / sprawl


def _move_weights(admissible: Sequence[Evidence]) -> dict[Neighbour, float]:
    by_case: defaultdict[int, dict[Changes, int]] = defaultdict(dict)
    for evidence in admissible:
        for (case, changes), distance in (evidence.listing or {}).items():
            by_case[case][changes] = distance
    weights = {}
    for case, distances in by_case.items():
        compound = _compound(list(distances))
        for changes, distance in distances.items():
            # A reversal contains a swap, but is no farther away, so it is a move in its own right.
            is_elementary = distance > 0 and (changes not in compound or distance < len(changes))
            weights[case, changes] = 1.0 if is_elementary else _DERIVATIVE
    return weights


def _compound(moves: Sequence[Changes]) -> set[Changes]:
    """The moves that contain another. It is enough to look for those that contain no other."""
    minimal: defaultdict[tuple[int, int], list[Changes]] = defaultdict(list)  # by their first change
    compound = set()
    for changes in sorted(moves, key=len):
        own = set(changes)
        if any(any(map(own.issuperset, minimal[change])) for change in changes):
            compound.add(changes)
        else:
            minimal[changes[0]].append(changes)
    return compound
