"""Shares out what fragments gained among the choices that made them.

The search adapts, so an option's plain mean would reflect the company that it kept. Instead the reward for a unit of
work is fitted as a product, with a factor for each option and one for each leg, since gains dwindle as a solution gets
better. That is a Poisson regression, fitted by iterative scaling.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from statistics import fmean, median

from noodle_mzn.search.lns.adaptive import CELLS
from noodle_mzn.search.lns.trials import Observation
from noodle_mzn.synthesis.selection.ranking import Advantage

_PRIOR = 1.5
"""Each option counts as if it had already gained this reward, at the usual rate."""
_MOST_REWARD = 3.0
_SWEEPS = 12

_Key = tuple[str, str]


class Attribution:
    def __init__(self, legs: Sequence[Sequence[Observation]]) -> None:
        """A leg that gained nothing says nothing about the options."""
        self._legs = [leg for leg in legs if any(each.gain for each in leg)]
        self._rewards: dict[_Key, float] = defaultdict(float)
        self._exposures: dict[_Key, float] = defaultdict(float)
        """The reward to expect of an option's fragments if its factor were 1."""
        rewards = [_rewards(leg) for leg in self._legs]
        for leg, own in zip(self._legs, rewards, strict=True):
            for each, reward in zip(leg, own, strict=True):
                for key in each.choices.items():
                    self._rewards[key] += reward
        self._totals = [sum(own) for own in rewards]
        self._dispersion = sum(reward**2 for own in rewards for reward in own) / max(1.0, sum(self._totals))
        self._factors = dict.fromkeys(self._rewards, 1.0)
        for choice in [*dict.fromkeys(choice for choice, _ in self._factors)] * _SWEEPS:
            self._refit(choice)

    @property
    def preferences(self) -> dict[str, float]:
        """The factor of each neighbourhood."""
        return {name: factor for (choice, name), factor in self._factors.items() if choice == CELLS}

    def advantage(self, name: str, operators: Collection[str]) -> Advantage | None:
        """How much more a usual leg gains with this operator's cells than with the generic kinds that were drawn."""
        generic = [key for key in self._factors if key[0] == CELLS and key[1] not in operators]
        if (CELLS, name) not in self._factors:
            return None
        own, others = self._rewards[CELLS, name] + _PRIOR, sum(self._rewards[key] for key in generic) + _PRIOR
        ratio = self._factors[CELLS, name] * (sum(self._exposures[key] for key in generic) + _PRIOR) / others
        # A ratio's error is lopsided. This is its side towards 1, so that the usual test of the gain holds.
        stretch = abs(ratio - 1) / abs(math.log(ratio)) if ratio != 1 else 1.0
        error = stretch * math.sqrt(self._dispersion * (1 / own + 1 / others))
        usual = median(sum(each.gain for each in leg) for leg in self._legs)
        usual *= math.exp(-usual)  # each gain is a share of what the earlier ones left
        return Advantage(round(usual * (ratio - 1), 6), round(usual * error, 6), round(ratio, 3))

    def _refit(self, choice: str) -> None:
        exposures: dict[_Key, float] = defaultdict(float)
        for leg, total in zip(self._legs, self._totals, strict=True):
            expected = [each.work * math.prod(self._factors[key] for key in each.choices.items()) for each in leg]
            scale = total / sum(expected)
            for each, reward in zip(leg, expected, strict=True):
                key = choice, each.choices[choice]
                exposures[key] += scale * reward / self._factors[key]
        self._exposures |= exposures
        self._factors |= {key: (self._rewards[key] + _PRIOR) / (own + _PRIOR) for key, own in exposures.items()}


def _rewards(leg: Sequence[Observation]) -> list[float]:
    usual = fmean(each.gain for each in leg if each.gain)
    return [min(each.gain / usual, _MOST_REWARD) for each in leg]
