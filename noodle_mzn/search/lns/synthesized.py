"""Fragments from an operator that relaxes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.core.domain import clamp
from flatzinc_decomp.kinds.base import Var
from noodle_mzn.search.lns.neighbourhoods import Draw, Neighbourhood
from noodle_mzn.search.records import Operator

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.instance import Instance
    from noodle_mzn.search.operators.drawing import Drawer

_TRIES = 12
"""Anchors within the fragment that add nothing, before it grows from another start."""


@dataclass(frozen=True, eq=False)
class Synthesized:
    """It is drawn again and again, each time anchored in a cell that it has opened, or else in one joined to those."""

    operator: Operator
    drawer: Drawer
    is_synthesized: bool = True

    @property
    def name(self) -> str:
        return self.operator.name

    def grow(self, draw: Draw) -> None:
        random = draw.random
        anchor = draw.start()
        if draw.cells and random.random() < 0.5:
            anchor = random.choice(draw.topology.joined(random.choice(list(draw.cells)), random) or (anchor,))
        reached, idle = [anchor], 0
        while not draw.is_full and idle < min(_TRIES, 2 * len(reached)):
            opened, edits = self.drawer.draw(self.operator.program, draw.values, anchor, random.getrandbits(55))
            new = [x for x in opened if x not in draw.cells and x in draw.topology.free]
            draw.edits = draw.edits if draw.cells else edits  # the edits of two results may not go together
            idle = 0 if draw.take(_around(new, anchor, draw)) else idle + 1
            reached += new
            anchor = random.choice(reached)


def _around(cells: Sequence[Var], anchor: Var, draw: Draw) -> Sequence[Var]:
    """A result may take a little over half the fragment. Of a larger one that is the part nearest to the anchor."""
    most = 2 + 2 * draw.size // 3
    if len(cells) <= most:
        return cells
    if draw.random.random() < 0.5:
        return [anchor, *draw.random.sample(cells, most)]
    middle = cells.index(anchor) if anchor in cells[1:] else draw.random.randrange(len(cells))
    first = clamp(middle - most // 2, 0, len(cells) - most)
    return [anchor, *cells[first : first + most]]


def synthesized_neighbourhoods(instance: Instance, operators: Sequence[Operator]) -> list[Neighbourhood]:
    from noodle_mzn.search.operators.drawing import Drawer

    drawer = Drawer(instance, [operator.program for operator in operators])
    return [Synthesized(operator, drawer) for operator in operators]
