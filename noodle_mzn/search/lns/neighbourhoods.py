"""Where fragments come from: the interface, and the generic kinds, which need no operator."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from random import Random
from typing import Protocol

from flatzinc_decomp.kinds.base import Values, Var
from noodle_mzn.search.lns.topology import Topology

_PATIENCE = 20
"""Draws that add no cell, before a fragment grows from somewhere else."""


@dataclass
class Draw:
    """A fragment while it is drawn."""

    topology: Topology
    values: Values
    random: Random
    pool: Sequence[Var]
    """The cells that count towards its size. The others of the graph are open anyway."""
    size: int
    cells: dict[Var, None] = field(default_factory=dict)
    edits: dict[Var, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._pool = frozenset(self.pool)

    @property
    def is_full(self) -> bool:
        return len(self.cells) >= min(self.size, len(self.pool))

    def take(self, cells: Iterable[Var]) -> int:
        """Adds the cells, as far as there is room. Returns how many were new."""
        before = len(self.cells)
        for x in cells:
            if self.is_full:
                break
            if x in self._pool:
                self.cells[x] = None
        return len(self.cells) - before

    def start(self) -> Var:
        """A cell to grow from. Half of them are to blame for some of the objective."""
        if self.random.random() < 0.5 and (x := self.topology.costly(self.values, self.random)) in self._pool:
            return x
        return self.random.choice(self.pool)

    def shuffled(self, cells: Sequence[Var]) -> list[Var]:
        return self.random.sample(cells, min(len(cells), 2 * self.size))


class Neighbourhood(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def is_synthesized(self) -> bool: ...

    def grow(self, draw: Draw) -> None:
        """Adds some cells to the fragment. It is called until the fragment is full."""


@dataclass(frozen=True)
class Generic:
    name: str
    fill: Callable[[Draw], None]
    is_synthesized: bool = False

    def grow(self, draw: Draw) -> None:
        self.fill(draw)


def filled(neighbourhood: Neighbourhood, draw: Draw) -> Draw:
    """Random cells make up the rest where the neighbourhood reaches no more."""
    idle = 0
    while not draw.is_full and idle < _PATIENCE:
        before = len(draw.cells)
        neighbourhood.grow(draw)
        idle = idle + 1 if len(draw.cells) == before else 0
    _at_random(draw)
    return draw


def generic_neighbourhoods(topology: Topology) -> list[Neighbourhood]:
    ranks = {len(array.index_sets) for array, _ in topology.places.values()}
    kinds = {
        "random cells": _at_random,
        "costly cells": _costly,
        "joined cells": _joined if topology.scopes else None,
        "nearby values": _nearby_values,
        "rows": partial(_slices, 0) if ranks - {0} else None,
        "columns": partial(_slices, -1) if ranks - {0, 1} else None,
    }
    return [Generic(name, fill) for name, fill in kinds.items() if fill]


def _at_random(draw: Draw) -> None:
    draw.take(draw.shuffled(draw.pool))


def _costly(draw: Draw) -> None:
    """Cells that the objective charges for, each with a cell that may have to give way."""
    x = draw.topology.costly(draw.values, draw.random)
    draw.take((x, draw.random.choice(draw.topology.joined(x, draw.random) or draw.pool)))


def _joined(draw: Draw) -> None:
    """Spreads along constraints from one cell."""
    reached, idle = [draw.start()], 0
    draw.take(reached)
    while not draw.is_full and idle < _PATIENCE:
        scope = draw.topology.joined(draw.random.choice(reached), draw.random)
        new = [x for x in draw.random.sample(scope, min(len(scope), 1 + draw.size // 3)) if x not in draw.cells]
        reached += new
        idle = 0 if draw.take(new) else idle + 1


def _nearby_values(draw: Draw) -> None:
    """The cells of an array that hold one value, or those near it, each with its counterparts in other arrays."""
    topology, values, x = draw.topology, draw.values, draw.start()
    array = topology.places[x][0]
    cells = topology.cells[array.name]
    nearest = sorted(draw.random.sample(cells, len(cells)), key=lambda y: abs(values[y] - values[x]))
    holders = [y for y in nearest if values[y] == values[x]]
    # Few values mean labels, such as bins, of which none is nearer than another.
    is_label = len(holders) > 1 and 2 * len({values[y] for y in cells}) <= len(cells) and draw.random.random() < 0.7
    for y in holders[: 1 + draw.size // 2] if is_label else nearest:
        draw.take(topology.record(y))
        if draw.is_full:
            return


def _slices(axis: int, draw: Draw) -> None:
    """All cells with one index of an array's first or last axis, in every array that has that index set."""
    array, index = draw.topology.places[draw.start()]
    if not index:
        return
    low, high = index_set = draw.topology.axes[array.index_sets[axis]]
    if draw.random.random() < 0.5:
        indexes = sorted(range(low, high + 1), key=lambda other: abs(other - index[axis]))
    else:
        indexes = [index[axis], *draw.random.sample(range(low, high + 1), high - low + 1)]
    # Where one slice would fill the fragment, several share it, each with the same stretch of the other axes.
    share, offset = 1 + draw.size // 2, draw.random.random()
    for other in indexes:
        cells = draw.topology.slices.get((index_set, other), [])
        first = int(offset * (1 + max(0, len(cells) - share)))
        draw.take(cells[first : first + share])
        if draw.is_full:
            return
