"""Collects who watches each variable, for one layer of the network."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flatzinc_decomp.kinds.base import Var
from noodle_mzn.search.kernels.network.layout import NONE, Layer, Match, Reaction, Side, Watcher, WatchList
from noodle_mzn.search.kernels.runtime.structs import from_columns

MATCH, SAME, BOTH = -1, int(Reaction.SAME), int(Reaction.BOTH)
"""Beside the reactions, a match counts towards its node's total while it has the value that it wants."""
Column = NDArray[np.int64]


class Terms(NamedTuple):
    xs: Column
    weights: Column
    wanted: Column


class Wiring:
    """It notes runs of terms, and leaves it to NumPy to make a watcher of each: a large model has millions."""

    def __init__(self) -> None:
        self.nodes = 0
        self.runs: list[tuple[int, int, int, int, int]] = []
        """A node, its reaction, the first and the end of the terms, and the node's own first term."""
        self.reader_lists: dict[Var, int] = {}
        self.memo: dict[Hashable, Any] = {}

    def packed(self, terms: Terms, variable_count: int, first_heard: int) -> tuple[Layer, int]:
        """With the most pairs that one side has. The layer's sides take the addresses from `first_heard` on."""
        nodes, reactions, firsts, ends, origins = np.array(self.runs, np.int64).reshape(-1, 5).T
        counts = ends - firsts
        at = np.arange(counts.sum()) + np.repeat(ends - np.cumsum(counts), counts)
        nodes, reactions, origins = (np.repeat(column, counts) for column in (nodes, reactions, origins))
        is_match, is_pair = reactions == MATCH, reactions >= SAME

        xs, wanted = terms.xs[at[is_match]], terms.wanted[at[is_match]]
        sizes = _bucket_counts(xs, wanted, variable_count)
        first_buckets = np.cumsum(sizes) - sizes
        order, buckets = _grouped(first_buckets[xs] + (wanted & (sizes[xs] - 1)), int(sizes.sum()))
        columns = nodes[is_match], terms.weights[at[is_match]], wanted
        owners, weights, wanted = (np.append(column[order], 0) for column in columns)
        matches = from_columns(Match, node=owners, weight=weights, wanted=wanted)

        keys, sides = _sides(terms, at[is_pair], reactions[is_pair])
        order, first_pairs = _grouped(sides, len(keys))
        partners = sides.reshape(-1, 2)[:, ::-1].ravel()
        counted = np.column_stack([nodes[is_pair], terms.weights[at[is_pair]]])

        arguments = np.where(reactions == Reaction.ADD, terms.weights[at], at - origins)
        lists = [(x, NONE, Reaction.READERS, head) for x, head in self.reader_lists.items()]
        rows = np.concatenate(
            [
                np.column_stack([terms.xs[at], nodes, reactions, arguments])[~is_match & ~is_pair],
                np.array(lists, np.int64).reshape(-1, 4),
                np.column_stack([keys[:, 0], np.full(len(keys), NONE), keys[:, 1], np.arange(len(keys))]),
            ]
        )
        by_variable, starts = _grouped(rows[:, 0], variable_count)
        _, nodes, reactions, arguments = rows[by_variable].T
        return Layer(
            watch_lists=from_columns(
                WatchList, first=starts[:-1], end=starts[1:], buckets=first_buckets, mask=sizes - 1
            ),
            watchers=from_columns(Watcher, node=nodes, reaction=reactions, argument=arguments),
            buckets=buckets.astype(np.int32),
            matches=matches,
            node_count=self.nodes,
            sides=from_columns(
                Side,
                x=keys[:, 0],
                is_same=keys[:, 1] == SAME,
                wanted=keys[:, 2],
                first=first_pairs[:-1],
                end=first_pairs[1:],
            ),
            side_count=len(keys),
            first_heard=first_heard,
            partners=partners[order].astype(np.int32),
            counted=counted[order].astype(np.int32).ravel(),
        ), int(np.diff(first_pairs).max(initial=0))


def _sides(terms: Terms, at: Column, reactions: Column) -> tuple[Column, Column]:
    """The distinct rows of a variable, a reaction and a wanted value, and which of them each term has."""
    rows = np.column_stack([terms.xs[at], reactions, terms.wanted[at]])
    order = np.lexsort(rows.T[::-1])
    is_new = np.ones(len(rows), bool)
    is_new[1:] = np.diff(rows[order], axis=0).any(axis=1)
    numbers = np.empty(len(rows), np.int64)
    numbers[order] = np.cumsum(is_new) - 1
    return rows[order][is_new], numbers


def _grouped(keys: Column, count: int) -> tuple[Column, Column]:
    """The order that sorts keys below `count`, and where each key starts in it, with the end last."""
    starts = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=count), out=starts[1:])
    return np.argsort(keys, kind="stable"), starts


def _bucket_counts(xs: Column, wanted: Column, variable_count: int) -> Column:
    """For each variable a power of two, at least its number of values, so that consecutive values never collide."""
    order = np.lexsort((wanted, xs))
    is_new = np.ones(len(xs), bool)
    is_new[1:] = (np.diff(xs[order]) != 0) | (np.diff(wanted[order]) != 0)
    values = np.bincount(xs[order][is_new], minlength=variable_count)
    return np.where(values > 0, 2 ** np.ceil(np.log2(np.maximum(values, 1))), 0).astype(np.int64)
