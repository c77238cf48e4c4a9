"""Collects who watches each variable, for one layer of the network."""

from __future__ import annotations

from collections import defaultdict

from flatzinc_decomp.kinds.base import Var
from noodle_mzn.search.kernels.network import NONE, Audience, Layer, Match, Reaction, Watcher
from noodle_mzn.search.kernels.structs import blank, integers, packed


class Wiring:
    def __init__(self) -> None:
        self.nodes = 0
        self._watchers: dict[Var, list[Watcher]] = defaultdict(list)
        self._matches: dict[Var, list[Match]] = defaultdict(list)

    def watch(self, x: Var, node: int, reaction: Reaction, argument: int) -> None:
        self._watchers[x].append(Watcher(node=node, reaction=reaction, argument=argument))

    def match(self, x: Var, node: int, weight: int, wanted: int) -> None:
        self._matches[x].append(Match(node=node, weight=weight, wanted=wanted))

    def packed(self, variable_count: int) -> Layer:
        audiences = blank(Audience, variable_count)
        watchers, matches, buckets = list[Watcher](), list[Match](), [0]
        for x in range(variable_count):
            audience = audiences[x]
            audience.first, audience.mask = len(watchers), NONE
            watchers += self._watchers.get(x, ())
            audience.end = len(watchers)
            if x in self._matches:
                # As many buckets as values, so that a run of consecutive values has no collisions.
                size = 1 << (len({match.wanted for match in self._matches[x]}) - 1).bit_length()
                audience.buckets, audience.mask = len(buckets) - 1, size - 1
                filled: list[list[Match]] = [[] for _ in range(size)]
                for match in self._matches[x]:
                    filled[match.wanted % size].append(match)
                for bucket in filled:
                    matches += bucket
                    buckets.append(len(matches))
        return Layer(
            audiences=audiences,
            watchers=packed(Watcher, watchers),
            buckets=integers(buckets),
            matches=packed(Match, matches),
            node_count=self.nodes,
        )
