"""Shares work among options by what each has gained lately.

An option's rate is its discounted gain over its discounted work. A part of the work is shared out regardless, and the
rest in proportion to the rates. This is probability matching (Thierens, 2005). Gain and work are in any unit, and no
clock is read, so counted work gives the same choices each time.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from random import Random
from typing import Generic, TypeVar

Option = TypeVar("Option", bound=Hashable)


@dataclass
class _Account:
    weight: float
    gain: float = 0.0
    work: float = 0.0
    uses: float = 0.0
    """These three are discounted."""
    lag: float = 0.0


class Allocator(Generic[Option]):
    def __init__(self, options: Iterable[Option], half_life: float, exploration: float, doubt: float = 0.0) -> None:
        """A gain counts half after `half_life` more work. The share `exploration` is given whatever the gains.

        Recent gains that add up to `doubt` steer only half of the rest, so one lucky gain does not rule for ever.
        """
        self.half_life, self.exploration, self._doubt = half_life, exploration, doubt
        self._accounts = {option: _Account(1.0) for option in options}

    @property
    def options(self) -> list[Option]:
        return list(self._accounts)

    def weigh(self, option: Option, weight: float = 1.0) -> None:
        """Adds an option, or changes its weight: its part of the exploration, and of all work while none gains."""
        self._accounts.setdefault(option, _Account(weight)).weight = weight

    def shares(self, among: Iterable[Option] | None = None) -> dict[Option, float]:
        """Of the work. They add up to 1."""
        accounts = self._accounts if among is None else {option: self._accounts[option] for option in among}
        rates = {option: each.gain / each.work if each.work else 0.0 for option, each in accounts.items()}
        all_rates, all_weights = sum(rates.values()), sum(each.weight for each in accounts.values())
        evidence = sum(each.gain for each in accounts.values())
        explored = 1 - (1 - self.exploration) * evidence / (evidence + self._doubt) if all_rates else 1.0
        return {
            option: explored * each.weight / all_weights + (1 - explored) * rates[option] / (all_rates or 1)
            for option, each in accounts.items()
        }

    def lag(self, option: Option) -> float:
        """How much less work it has had than its shares came to."""
        return self._accounts[option].lag

    def next(self, among: Iterable[Option] | None = None) -> Option:
        """The option that is furthest behind its share. Among equals it is the first."""
        return max(self._accounts if among is None else among, key=self.lag)

    def draw(self, random: Random) -> Option:
        """At random, so that the choices of several allocators are independent. Each option is tried once first."""
        if untried := [option for option, each in self._accounts.items() if not each.work]:
            return random.choices(untried, [self._accounts[option].weight for option in untried])[0]
        shares = self.shares()
        odds = [shares[option] * each.uses / each.work for option, each in self._accounts.items()]
        return random.choices(self.options, odds)[0]

    def forget(self) -> None:
        """The gains so far, once they say nothing about those to come."""
        for each in self._accounts.values():
            each.gain = each.work = each.uses = 0.0

    def record(self, option: Option, gain: float, work: float, among: Iterable[Option] | None = None) -> None:
        """`among` are those that could have had the work. The others get no credit for waiting."""
        kept, used = 0.5 ** (work / self.half_life), self._accounts[option]
        for each in self._accounts.values():
            each.gain, each.work, each.uses = kept * each.gain, kept * each.work, kept * each.uses
        used.gain, used.work, used.uses = used.gain + max(0.0, gain), used.work + work, used.uses + 1
        used.lag -= work
        for rival, share in self.shares(among).items():
            self._accounts[rival].lag += share * work
