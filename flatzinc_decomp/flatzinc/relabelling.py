"""Copies origin paths to the FlatZinc of a run without them, from that of a run with them.

The two are alike, apart from the names of introduced variables and any that MiniZinc has merged by their paths.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Hashable
from dataclasses import replace

from flatzinc_decomp.flatzinc.syntax import Expression, FlatModel
from flatzinc_decomp.minizinc.markers import MARKERS


def with_paths_of(model: FlatModel, donor: FlatModel) -> FlatModel:
    """Where the two differ, a path is only a good guess. It decides no more than a constraint's type."""
    ours, theirs = [(c.name, c.arguments) for c in model.constraints], [c[:2] for c in donor.constraints]
    paths = [c.annotations.path for c in donor.constraints] if ours == theirs else _guessed_paths(model, donor)
    constraints = tuple(
        c._replace(annotations=c.annotations._replace(path=path))
        for c, path in zip(model.constraints, paths, strict=True)
    )
    known = {d.name: d.annotations.path for d in donor.declarations}
    declarations = tuple(
        d._replace(annotations=d.annotations._replace(path=known.get(d.name, ""))) for d in model.declarations
    )
    return replace(model, declarations=declarations, constraints=constraints)


def _guessed_paths(model: FlatModel, donor: FlatModel) -> list[str]:
    """From the next constraint that looks the same, else from the one before."""
    offers: dict[Hashable, deque[str]] = defaultdict(deque)
    for constraint, look in zip(donor.constraints, _looks(donor), strict=True):
        offers[look].append(constraint.annotations.path)
    paths = [""]
    for look in _looks(model):
        queue = offers[look]
        paths.append(queue.popleft() if len(queue) > 1 else queue[0] if queue else paths[-1])
    return paths[1:]


def _looks(model: FlatModel) -> list[Hashable]:
    """Each constraint, with the model's own variables known by their places and the others blanked out."""
    meanings: dict[Expression, Hashable] = {}

    def look(argument: Expression) -> Hashable:
        if isinstance(argument, tuple):
            return tuple(map(look, argument))
        return meanings.get(argument) if isinstance(argument, str) else argument

    values = {d.name: d.value for d in model.declarations if d.value is not None}
    for marker in (constraint for constraint in model.constraints if constraint.name in MARKERS):
        cells = values.get(last) if isinstance(last := marker.arguments[-1], str) else last
        for at, cell in enumerate(cells if isinstance(cells, tuple) else ()):
            meanings.setdefault(cell, (marker.name, marker.arguments[0], at))
    for name, value in values.items():
        meanings.setdefault(name, hash(look(value)))
    return [(constraint.name, look(constraint.arguments)) for constraint in model.constraints]
