"""Chooses among named options by their recent reward for the time spent, by Thompson sampling."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from random import Random
from statistics import median

_MEMORY = 0.985
"""What a step leaves of the earlier ones."""
_PRIOR_REWARD, _PRIOR_STEPS = 0.6, 1.5
"""An option that has not been tried counts as if it had gained this much in so many usual steps."""
_TRUST = 1.5
"""A preference weighs as much as this reward does."""


@dataclass(eq=False)
class Option:
    name: str
    reward: float = 0.0
    seconds: float = 0.0
    growth: float = 1.0
    """The factor by which it makes fragments larger, for CP-SAT to need the same time."""
    patience: float = 1.0
    """The factor by which it gives CP-SAT more time."""
    preference: float = 1.0
    """In what proportion to the others it gained elsewhere. What it gains here can outweigh that."""
    uses: int = 0


class Bandit:
    def __init__(self, names: Iterable[str]) -> None:
        self.options = [Option(name) for name in names]
        self._added: list[Option] = []

    def add(self, name: str) -> None:
        """It starts from the others' usual size of fragment, and is tried next."""
        growth = median(option.growth for option in self.options) if self.options else 1.0
        self.options.append(Option(name, growth=growth))
        self._added.append(self.options[-1])

    def prefer(self, preferences: Mapping[str, float]) -> None:
        for option in self.options:
            option.preference = preferences.get(option.name, option.preference)

    def pick(self, random: Random, usual_seconds: float) -> Option:
        if self._added:
            return self._added.pop(0)
        best, prior_seconds = max(option.preference for option in self.options), _PRIOR_STEPS * usual_seconds
        trust = _TRUST * any(option.preference < best for option in self.options)
        usual_rate = (_PRIOR_REWARD + sum(option.reward for option in self.options)) / (
            prior_seconds + sum(option.seconds for option in self.options)
        )

        def rate(option: Option) -> float:
            seconds = option.seconds + prior_seconds + trust * best / (usual_rate * option.preference)
            return random.gammavariate(option.reward + _PRIOR_REWARD + trust, 1 / seconds)

        return max(self.options, key=rate)

    def learn(self, used: Option, reward: float, seconds: float) -> None:
        for option in self.options:
            option.reward *= _MEMORY
            option.seconds *= _MEMORY
        used.reward += reward
        used.seconds += seconds
        used.uses += 1
