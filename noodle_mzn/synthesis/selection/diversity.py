"""Choosing a few operators that differ, from the many that pass verification."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from math import inf, sqrt

from noodle_mzn.ndl.syntax import Program, length
from noodle_mzn.synthesis.evaluation.verification import Evidence
from noodle_mzn.synthesis.workers.cases import is_subset
from noodle_mzn.synthesis.workers.queries import Changes

Neighbour = tuple[int, Changes]
"""A neighbour of a numbered case."""

_DERIVATIVE = 0.03
"""The weight of a move that contains a smaller admissible one, or that gives the same solution in other words."""
_ATOM_COST = 1.15
_DISCOUNT = 0.99
"""On the merit, for each atom: a longer program must lead by more than the noise of a short search."""
_NEW_ENOUGH = 0.3


def select(
    candidates: Sequence[Evidence], merit: Mapping[Program, float], keep: int, useful: Collection[Program] = ()
) -> list[Evidence]:
    """Up to `keep` operators. `merit` is larger for a better one, and may be missing.

    One that is not admissible must keep as much as any other, and gets few places, unless it is known to be `useful`.
    Picks alternate between the best merit that adds something, and the best cover of the moves still missing.
    """
    weights = _move_weights([each for each in candidates if each.admissible])
    worth = {program: score * _DISCOUNT ** length(program) for program, score in merit.items()}
    eligible = {each.program for each in _most_structure(candidates)}.union(useful)
    by_merit = sorted(
        (each for each in candidates if each.program in eligible),
        key=lambda each: (-worth.get(each.program, -inf), *_plainness(each)),
    )
    most_partial = max(1, keep // 4) if any(each.admissible for each in candidates) else keep
    chosen: list[Evidence] = []
    while len(chosen) < keep:
        for_merit, for_cover = _best_new(by_merit, chosen, merit), _best_cover(candidates, chosen, weights)
        first, second = (for_cover, for_merit) if len(chosen) % 2 else (for_merit, for_cover)
        if for_merit and for_merit.program in useful and not for_merit.admissible and len(chosen) < keep - 2:
            first = for_merit
        pick = first or second or _best_new(by_merit, chosen, None)
        if pick is None:
            break
        chosen.append(pick)
        if sum(not each.admissible for each in chosen) >= most_partial:
            by_merit = [each for each in by_merit if each.admissible or each.program in useful]
    return chosen


def expense(program: Program, distance: float, changed: float) -> float:
    """What counts against an operator: far neighbours above all, then many changes and many atoms."""
    return (distance + 0.2 * changed) ** 3 * _ATOM_COST ** length(program)


def _most_structure(candidates: Sequence[Evidence]) -> list[Evidence]:
    """The admissible operators, and those others that no other outdoes both in what it moves and what it keeps."""
    partial = {(each.touched & ~each.broken, each.broken) for each in candidates if not each.admissible}

    def is_outdone(own: tuple[int, int]) -> bool:
        kept, broken = own
        rivals = partial - {own}
        return any(is_subset(kept, also_kept) and is_subset(also_broken, broken) for also_kept, also_broken in rivals)

    best = {own for own in partial if not is_outdone(own)}
    return [each for each in candidates if each.admissible or (each.touched & ~each.broken, each.broken) in best]


def _plainness(evidence: Evidence) -> tuple[float, ...]:
    return not evidence.admissible, -evidence.structure, -evidence.share_keeping(-1), length(evidence.program)


def _best_new(
    ranked: Sequence[Evidence], chosen: Sequence[Evidence], merit: Mapping[Program, float] | None
) -> Evidence | None:
    return next((each for each in ranked if (merit is None or each.program in merit) and _is_new(each, chosen)), None)


def _is_new(evidence: Evidence, chosen: Sequence[Evidence]) -> bool:
    if evidence.listing:
        covered = {move for other in chosen for move in other.listing or ()}
        new = sum(move not in covered for move in evidence.listing)
        if new < _NEW_ENOUGH * len(evidence.listing):
            return False
        chosen = [other for other in chosen if not other.listing]
    return not any(_look_alike(evidence, other) for other in chosen)


def _look_alike(a: Evidence, b: Evidence) -> bool:
    """Samples of one large neighbourhood have little in common but their shape."""
    sizes = ((a.changed, b.changed), (a.distance, b.distance))
    if (a.touched, a.broken) == (b.touched, b.broken):
        return all(max(pair) < 1.4 * min(pair) for pair in sizes) and (a.admissible or _are_close(a, b))
    # One may break more only where two of its cells coincide.
    return not a.admissible and not b.admissible and _are_close(a, b) and 0.7 < a.unique / b.unique < 1 / 0.7


def _are_close(a: Evidence, b: Evidence) -> bool:
    return max(a.changed, b.changed) < 1.1 * min(a.changed, b.changed)


def _best_cover(
    candidates: Sequence[Evidence], chosen: Sequence[Evidence], weights: Mapping[Neighbour, float]
) -> Evidence | None:
    """The operator with many new moves, all of them near, from few atoms."""
    covered = {move for other in chosen for move in other.listing or ()}

    def gain(evidence: Evidence) -> float:
        moves = evidence.listing or {}
        new = {move: weights[move] for move in moves if move not in covered}
        if not new:
            return 0.0
        total = sum(new.values())
        # Only the new moves count: near ones that are covered already must not vouch for far ones.
        distance = sum(weight * (moves[move] or len(move[1])) for move, weight in new.items()) / total
        sprawl = max(1.0, evidence.unique / len(evidence.example.configuration) ** 2)
        worth = sqrt(total * sqrt(total / len(moves)))
        return worth / expense(evidence.program, distance, evidence.changed) / sprawl

    def is_fresh(evidence: Evidence) -> bool:
        """One that was sampled covers no listed move, though it may have them all."""
        return not any(_look_alike(evidence, each) and _are_close(evidence, each) for each in sampled)

    sampled = [other for other in chosen if not other.listing]
    best = max((each for each in candidates if each.admissible and is_fresh(each)), key=gain, default=None)
    return best if best and gain(best) > 0 else None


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
