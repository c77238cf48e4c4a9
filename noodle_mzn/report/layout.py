"""Which nodes a picture shows, and where."""

from __future__ import annotations

import cmath
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from noodle_mzn.report.markup import RADIUS, Point

Edge = tuple[int, int]

_MARGIN = RADIUS + 8
_ROUNDS = 80


def surroundings(seeds: Iterable[int], edges: Iterable[Edge], most: int) -> list[int]:
    """The seeds, and then the nodes nearest to them."""
    adjacent: defaultdict[int, list[int]] = defaultdict(list)
    for a, b in edges:
        adjacent[a].append(b)
        adjacent[b].append(a)
    found = list(seeds)[:most]
    for reached in found:
        found += [other for other in dict.fromkeys(adjacent[reached]) if other not in found][: most - len(found)]
    return found


def window(count: int, wanted: Collection[int], most: int) -> list[int | None]:
    """The first positions wanted and those nearest to them, with None where some are left out."""
    first = sorted(wanted)[:most]
    near = (at + side * far for far in range(most) for at in first for side in (-1, 1))
    shown = sorted([at for at in dict.fromkeys(near) if 0 <= at < count][:most])
    places: list[int | None] = []
    for previous, at in zip([-1, *shown], [*shown, count], strict=True):
        places += [at] if at == previous + 1 else [None, at]
    return places[:-1]


def on_circle(nodes: Sequence[int], size: int) -> dict[int, Point]:
    """Clockwise from the top."""
    centre, radius = size / 2 * (1 + 1j), size / 2 - _MARGIN
    return {x: centre - 1j * cmath.rect(radius, cmath.tau * at / len(nodes)) for at, x in enumerate(nodes)}


def on_grid(rows: Sequence[Sequence[int]], size: int) -> dict[int, Point]:
    step = size / max(len(rows), len(rows[0]))
    corner = complex(size - step * (len(rows[0]) - 1), size - step * (len(rows) - 1)) / 2
    return {x: corner + complex(column, row) * step for row, cells in enumerate(rows) for column, x in enumerate(cells)}


def by_distance(nodes: Sequence[int], edges: Collection[Edge], size: int) -> dict[int, Point]:
    """Distances follow the graph's, by stress majorization (Gansner, Koren and North, 2004)."""
    if len(nodes) < 3 or not edges:
        return on_circle(nodes, size)
    wanted = _hops(nodes, edges)
    weights = (1 - np.eye(len(nodes))) / np.maximum(wanted, 1) ** 2
    points = np.array(list(on_circle(nodes, size).values())) / size
    for _ in range(_ROUNDS):
        apart = points[:, None] - points
        targets = points + wanted * apart / np.maximum(abs(apart), 1e-9)
        points = (points + (weights * targets).sum(axis=1) / weights.sum(axis=1)) / 2
    points = _stretched(points.real, size) + 1j * _stretched(points.imag, size)
    return dict(zip(nodes, map(complex, _separated(points, size)), strict=True))


def _hops(nodes: Sequence[int], edges: Iterable[Edge]) -> np.ndarray:
    """Shortest paths. Nodes without one are put just beyond the longest."""
    place = {x: at for at, x in enumerate(nodes)}
    hops = np.full((len(nodes), len(nodes)), np.inf)
    for a, b in edges:
        hops[place[a], place[b]] = hops[place[b], place[a]] = 1
    np.fill_diagonal(hops, 0)
    for via in range(len(nodes)):
        hops = np.minimum(hops, hops[:, via, None] + hops[via])
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    return hops


def _stretched(values: np.ndarray, size: int) -> np.ndarray:
    return np.asarray(np.interp(values, (values.min(), values.max()), (_MARGIN, size - _MARGIN)))


def _separated(points: np.ndarray, size: int) -> np.ndarray:
    for _ in range(_ROUNDS // 4):
        apart = points[:, None] - points
        overlap = np.maximum(0, 2.8 * RADIUS - abs(apart))
        points = points + (overlap * apart / np.maximum(abs(apart), 1e-9)).sum(axis=1) / 2
        points = points.real.clip(_MARGIN, size - _MARGIN) + 1j * points.imag.clip(_MARGIN, size - _MARGIN)
    return points
