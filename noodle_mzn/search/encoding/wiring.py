"""Collects who watches each variable, for one layer of the network."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flatzinc_decomp.kinds.base import Var
from noodle_mzn.search.kernels.network.layout import NONE, Layer, Match, Reaction, Watcher, WatchList
from noodle_mzn.search.kernels.runtime.structs import from_columns, wrapped


class Wiring:
    """It keeps a list for each field, since a large model has millions of watchers."""

    def __init__(self) -> None:
        self.nodes = 0
        self.reader_lists: dict[Var, int] = {}
        self.memo: dict[Hashable, Any] = {}
        self._watchers: tuple[list[int], ...] = ([], [], [], [])
        self._matches: tuple[list[int], ...] = ([], [], [], [])

    def watch(self, xs: Collection[Var], node: int, reaction: Reaction, arguments: Iterable[int]) -> None:
        own_xs, nodes, reactions, own_arguments = self._watchers
        own_xs += xs
        nodes += repeat(node, len(xs))
        reactions += repeat(int(reaction), len(xs))
        own_arguments += arguments

    def match(self, xs: Collection[Var], node: int, weights: Iterable[int], wanted: Iterable[int]) -> None:
        own_xs, nodes, own_weights, own_wanted = self._matches
        own_xs += xs
        nodes += repeat(node, len(xs))
        own_weights += weights
        own_wanted += wanted

    def watched(self) -> dict[Var, list[int]]:
        """The nodes that watch or match each variable."""
        nodes_of = defaultdict(list)
        for xs, nodes, *_ in (self._watchers, self._matches):
            for x, node in zip(xs, nodes, strict=True):
                nodes_of[x].append(node)
        return nodes_of

    def packed(self, variable_count: int) -> Layer:
        """This ends the collection."""
        self.watch(self.reader_lists, NONE, Reaction.READERS, self.reader_lists.values())
        xs, nodes, reactions, arguments = map(wrapped, self._watchers)
        order, starts = grouped(xs, variable_count)
        watchers = from_columns(Watcher, node=nodes[order], reaction=reactions[order], argument=arguments[order])

        xs, nodes, weights, wanted = map(wrapped, self._matches)
        sizes = _bucket_counts(xs, wanted, variable_count)
        first_buckets = np.cumsum(sizes) - sizes
        order, buckets = grouped(first_buckets[xs] + (wanted & (sizes[xs] - 1)), int(sizes.sum()))
        return Layer(
            watch_lists=from_columns(
                WatchList, first=starts[:-1], end=starts[1:], buckets=first_buckets, mask=sizes - 1
            ),
            watchers=watchers,
            buckets=buckets,
            matches=from_columns(Match, node=nodes[order], weight=weights[order], wanted=wanted[order]),
            node_count=self.nodes,
        )


def grouped(keys: NDArray[np.int64], count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The order that sorts keys below `count`, and where each key starts in it, with the end last."""
    starts = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=count), out=starts[1:])
    return np.argsort(keys, kind="stable"), starts


def _bucket_counts(xs: NDArray[np.int64], wanted: NDArray[np.int64], variable_count: int) -> NDArray[np.int64]:
    """For each variable a power of two, at least its number of values, so that consecutive values never collide."""
    order = np.lexsort((wanted, xs))
    is_new = np.ones(len(xs), bool)
    is_new[1:] = (np.diff(xs[order]) != 0) | (np.diff(wanted[order]) != 0)
    values = np.bincount(xs[order][is_new], minlength=variable_count)
    return np.where(values > 0, 2 ** np.ceil(np.log2(np.maximum(values, 1))), 0).astype(np.int64)
