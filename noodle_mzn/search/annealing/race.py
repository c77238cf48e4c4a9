"""Short runs that choose the strategies for a long one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from statistics import median_low
from typing import NamedTuple

from noodle_mzn.search.annealing.strategies import Strategy, climbing, reliable

_HEATS, _SEMIFINAL = 0.12, 0.05
"""The share of a round that all heats take, and that each later run takes."""

Score = tuple[int, int]


class Contender(NamedTuple):
    strategy: Strategy
    has_operators: bool


def finalists(
    field: Sequence[Strategy], scale: float, run: Callable[[Contender, float], Score], has_operators: bool, hedges: bool
) -> list[Contender]:
    """In the order in which they should run. `run` takes a share of the round.

    Among equals the earlier entrant wins, so a race that tells nothing goes to a reliable strategy with the operators.
    """
    heats = {each: run(Contender(each, has_operators), _HEATS / len(field)) for each in field}
    entrants = [min(reliable(scale), key=heats.__getitem__), *sorted(heats, key=heats.__getitem__)[:2]]
    if median_low(heats.values()) == max(heats.values()):  # most gained nothing, so the heats were too short
        entrants[-1] = climbing(scale)
    results: dict[Contender, Score] = {}

    def ranked(contenders: Iterable[Contender]) -> list[Contender]:
        for each in contenders:
            results[each] = results.get(each) or run(each, _SEMIFINAL)
        return sorted(results, key=results.__getitem__)

    first, *_ = ranked(Contender(each, has_operators) for each in entrants)
    first, *_ = ranked(Contender(each, has_operators) for each in first.strategy.variants())
    first, *others = ranked([first._replace(has_operators=False)])  # operators can mislead
    if first.strategy.is_greedy:
        return [next(each for each in others if not each.strategy.is_greedy), first]
    return [first, *others[:hedges]]
