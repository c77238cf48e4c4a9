"""Chooses among options by their recent reward for the time spent, by Thompson sampling."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from random import Random
from statistics import median
from typing import Generic, TypeVar

T = TypeVar("T")

_MEMORY = 0.985
"""What a step leaves of the earlier ones."""
_PRIOR_REWARD, _PRIOR_STEPS = 0.6, 1.5
"""An option that has not been tried counts as if it had gained this much in so many usual steps."""


@dataclass(eq=False)
class Option(Generic[T]):
    choice: T
    reward: float = 0.0
    seconds: float = 0.0
    growth: float = 1.0
    """The factor by which it makes fragments larger, for CP-SAT to need the same time."""
    patience: float = 1.0
    """The factor by which it gives CP-SAT more time."""
    favour: float = 1.0
    """Its reward counts this many times, by what is known of it from elsewhere."""
    uses: int = 0


class Bandit(Generic[T]):
    def __init__(self, choices: Iterable[T]) -> None:
        self.options = [Option(choice) for choice in choices]
        self._added: list[Option[T]] = []

    def add(self, choice: T, favour: float = 1.0) -> None:
        """It starts from the others' usual size of fragment, and is tried next."""
        growth = median(option.growth for option in self.options) if self.options else 1.0
        self.options.append(Option(choice, growth=growth, favour=favour))
        self._added.append(self.options[-1])

    def pick(self, random: Random, usual_seconds: float) -> Option[T]:
        if self._added:
            return self._added.pop(0)

        def rate(option: Option[T]) -> float:
            seconds = option.seconds + _PRIOR_STEPS * usual_seconds
            return random.gammavariate(option.reward + _PRIOR_REWARD, option.favour / seconds)

        return max(self.options, key=rate)

    def learn(self, used: Option[T], reward: float, seconds: float) -> None:
        for option in self.options:
            option.reward *= _MEMORY
            option.seconds *= _MEMORY
        used.reward += reward
        used.seconds += seconds
        used.uses += 1
