"""Turns steps into nodes. Each kind's own file says what its node reads and what memory it needs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any, TypeVar, cast

import numpy as np

from flatzinc_decomp.kinds.base import Relation, Var
from noodle_mzn.search.encoding.blocks import Block, Step
from noodle_mzn.search.encoding.set_pool import SetPool
from noodle_mzn.search.encoding.wiring import BOTH, MATCH, SAME, Terms, Wiring
from noodle_mzn.search.kernels.kinds.linear import Both, Same, Sum
from noodle_mzn.search.kernels.network.layout import NONE, WORST_VIOLATION, Layer, Node, Reaction, Role
from noodle_mzn.search.kernels.network.methods import ENCODINGS
from noodle_mzn.search.kernels.runtime.jit import code_of
from noodle_mzn.search.kernels.runtime.structs import wrapped

T = TypeVar("T")
R = TypeVar("R")
# Enum members are slow to look up and to convert.
_ADD, _RECOMPUTE, _NOTIFY = int(Reaction.ADD), int(Reaction.RECOMPUTE), int(Reaction.NOTIFY)


class Encoder:
    """The methods that add terms return the number of the first. A node has those that it adds, unless it says so."""

    def __init__(self, bounds: Sequence[tuple[int, int]], zero: Var, one: Var) -> None:
        self.bounds, self.zero, self.one = bounds, zero, one
        self.nodes: list[Node] = []
        self.sets = SetPool()
        self.sources: dict[Var, int] = {}
        self.number = self.target = NONE
        """Of the node that is being encoded."""
        self.inner = Wiring()
        """While that is a cycle, how its members watch their inputs."""
        self.memory = len(bounds)
        """How many addresses are taken."""
        self.cache = 0
        self.scratch = 1
        self.writes = 0
        """The most that one propagation can put on the trail."""
        self._xs: list[Var] = []
        self._weights: list[int] = []
        self._wanted: list[int] = []
        self._first = 0
        self._wiring = Wiring()
        self._shared: dict[tuple[int, object], tuple[object, Any]] = {}

    def add(self, block: Block, wiring: Wiring) -> None:
        wiring.nodes += 1
        if block.cycle is None:
            self.nodes.append(self._step(block.steps[0], wiring))
            return
        number, self.inner = len(self.nodes), Wiring()
        self.nodes.append(Node())
        for step in block.steps:
            self.nodes.append(self._step(step, self.inner))
        self.nodes[number] = self._encoded(block.cycle, number, wiring)
        self.nodes[number].role = Role.CYCLE

    @property
    def memo(self) -> dict[Hashable, Any]:
        """For what several nodes share, if they are woken together."""
        return self._wiring.memo

    def read(self, xs: Iterable[Var], weights: Iterable[int] | None = None) -> int:
        """Any change of these recomputes the node."""
        return self._add_terms(_RECOMPUTE, xs, weights)

    def watch(self, xs: Sequence[Var], writes: int = 0) -> int:
        """A change of one of these calls the node's `notify`, which puts at most `writes` on the trail."""
        self.writes += writes * len(xs)
        return self._add_terms(_NOTIFY, xs, None)

    def add_up(self, weights: Mapping[Var, int]) -> int:
        """These count towards the node's `total`."""
        return self._add_terms(_ADD, weights, weights.values()) if weights else len(self._xs)

    def add_matches(self, weights: Mapping[tuple[Var, int], int]) -> int:
        """Each variable counts towards the node's `total` while it has its value."""
        if not weights:
            return len(self._xs)
        xs, wanted = zip(*weights, strict=True)
        self._wanted += repeat(0, len(self._xs) - len(self._wanted))
        self._wanted += wanted
        return self._add_terms(MATCH, xs, weights.values())

    def add_pairs(self, pairs: Sequence[tuple[Same | Both, int]]) -> int:
        """Each counts towards the node's `total` while it holds. It is two terms, and all are of one class."""
        if not pairs:
            return len(self._xs)
        is_both = isinstance(pairs[0][0], Both)
        if is_both:
            self._wanted += repeat(0, len(self._xs) - len(self._wanted))
            self._wanted += [value for pair, _ in pairs for value in pair[2:]]
        xs, weights = [x for pair, _ in pairs for x in pair[:2]], [each for _, one in pairs for each in (one, one)]
        return self._add_terms(BOTH if is_both else SAME, xs, weights)

    def watched_by_members(self) -> dict[Var, list[int]]:
        """The members of the cycle that watch each variable."""
        nodes_of = defaultdict(list)
        for node, _, first, end, _ in self.inner.runs:
            for x in self._xs[first:end]:
                nodes_of[x].append(node)
        return nodes_of

    def readers(self, x: Var) -> int:
        """The list of the nodes that a change of the variable recomputes, which they may join and leave."""
        if x not in self._wiring.reader_lists:
            self._wiring.reader_lists[x] = self.reserve(1)
        return self._wiring.reader_lists[x]

    def reserve(self, count: int) -> int:
        """Addresses in `State.values`, where an undone move leaves no trace."""
        self.memory += count
        return self.memory - count

    def reserve_cache(self, count: int) -> int:
        """Addresses in `State.cache`, which is never undone."""
        self.cache += count
        return self.cache - count

    def reserve_scratch(self, count: int) -> None:
        """The start of `State.scratch`, which all nodes share."""
        self.scratch = max(self.scratch, count)

    def shared(self, table: T, build: Callable[[T], R]) -> R:
        """What `build` makes of the table, made once for all the nodes that read that very object."""
        if (id(table), build) not in self._shared:
            self._shared[id(table), build] = table, build(table)
        return cast(R, self._shared[id(table), build][1])

    def terms(self) -> Terms:
        weights, wanted = (
            np.pad(wrapped(each), (0, len(self._xs) - len(each))) for each in (self._weights, self._wanted)
        )
        return Terms(wrapped(self._xs), weights, wanted)

    def wired(self, wiring: Wiring, terms: Terms) -> Layer:
        layer, longest = wiring.packed(terms, len(self.bounds), self.memory)
        self.reserve(layer.side_count)
        self.reserve_scratch(longest + 1)
        self.writes += layer.side_count
        return layer

    def _step(self, step: Step, wiring: Wiring) -> Node:
        kind, self.target = step.kind, step.target
        node = self._encoded(kind, len(self.nodes), wiring)
        node.target, self.sources[step.target] = step.target, self.number
        if kind.comparison if isinstance(kind, Sum) else isinstance(kind, Relation):
            node.role, node.worst = Role.TRUTH if step.reified else Role.VIOLATION, node.worst or WORST_VIOLATION
        self.writes += 3  # its target, its total, and one for its `output`
        return node

    def _encoded(self, kind: object, number: int, wiring: Wiring) -> Node:
        self.number, self._wiring, self._first = number, wiring, len(self._xs)
        node = ENCODINGS[type(kind)](self, kind)
        node.code = code_of(type(node))
        if not node.end:
            node.first, node.end = self._first, len(self._xs)
        return node

    def _add_terms(self, reaction: int, xs: Iterable[Var], weights: Iterable[int] | None) -> int:
        first = len(self._xs)
        self._xs += xs
        self._wiring.runs.append((self.number, reaction, first, len(self._xs), self._first))
        if weights:
            self._weights += repeat(0, first - len(self._weights))
            self._weights += weights
        return first
