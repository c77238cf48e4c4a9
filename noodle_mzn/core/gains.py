"""What each engine, generic move and operator did in a solve."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Gain:
    name: str
    synthesized: bool
    seconds: float
    improvements: int
    """For an engine or a kind of fragment, better solutions. For a move, new records of its annealing run."""
    engine: str = ""
    """The engine that it is a part of, whose seconds include its own. Empty for an engine."""


@dataclass(frozen=True)
class Improvement:
    seconds: float
    objective: float
    source: str
    """The name of the `Gain` that it counts for."""


def summed(gains: Iterable[Gain]) -> tuple[Gain, ...]:
    """One entry for each name: engine by engine, and within each the most useful first."""
    totals: dict[tuple[str, str], Gain] = {}
    for gain in gains:
        before = totals.get((gain.engine, gain.name), replace(gain, seconds=0, improvements=0))
        totals[gain.engine, gain.name] = replace(
            gain, seconds=round(before.seconds + gain.seconds, 3), improvements=before.improvements + gain.improvements
        )
    return tuple(sorted(totals.values(), key=lambda g: (g.engine or g.name, bool(g.engine), -g.improvements)))


def is_beyond_chance(gain: float, spread: float) -> bool:
    """By one standard error alone, a useless operator would pass one time in six."""
    return gain > 2 * spread
