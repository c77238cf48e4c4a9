"""Successive halving (Karnin, Koren and Somekh, 2013): all rivals get a short trial, and the better half a longer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, TypeVar

Rival = TypeVar("Rival")
Score = Any
"""A number or a tuple of numbers. Lower is better."""


class Halving(Generic[Rival]):
    """Round by round, for a caller that must be able to pause. Each round gets an equal part of the budget."""

    def __init__(self, rivals: Iterable[Rival], budget: float, keep: int = 1) -> None:
        self.left = list(rivals)
        """Those that are still in, the best first."""
        self._out: list[Rival] = []
        self._keep = max(1, keep)
        rounds = (max(0, len(self.left) - 1) // self._keep).bit_length()
        self._round_budget = budget / max(1, rounds)

    @property
    def is_over(self) -> bool:
        return len(self.left) <= self._keep

    @property
    def work(self) -> float:
        """What each that is left gets in this round."""
        return self._round_budget / len(self.left)

    @property
    def ranking(self) -> list[Rival]:
        """All the rivals, the best first: by the round that they reached, and then by their score in it."""
        return self.left + self._out

    def report(self, scores: Sequence[Score]) -> None:
        """Ends a round, with a score for each of `left`. Among equals the earlier one stays ahead."""
        ranked = [rival for _, rival in sorted(zip(scores, self.left, strict=True), key=lambda pair: pair[0])]
        staying = max(self._keep, (len(ranked) + 1) // 2)
        self.left, self._out = ranked[:staying], ranked[staying:] + self._out


def successive_halving(
    rivals: Iterable[Rival], trial: Callable[[Sequence[Rival], float], Sequence[Score]], budget: float, keep: int = 1
) -> list[Rival]:
    """All the rivals, the best first. The first `keep` are the winners; if there are no more than that, none is tried.

    `trial(left, work)` gives each rival that much more work, side by side if it likes, and returns their scores.
    """
    halving = Halving(rivals, budget, keep)
    while not halving.is_over:
        halving.report(trial(halving.left, halving.work))
    return halving.ranking
