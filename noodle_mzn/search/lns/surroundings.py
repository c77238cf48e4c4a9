"""What becomes of the cells that a neighbourhood does not draw."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flatzinc_decomp.kinds.base import Var
from noodle_mzn.search.lns.topology import Topology

_FEWEST_CELLS = 4
"""A smaller array is not worth drawing from."""
_MOST_LEADS = 2


@dataclass(frozen=True)
class Surroundings:
    name: str
    pool: Sequence[Var]
    """The cells that the neighbourhood draws from."""
    always: frozenset[Var]
    """Freed in every fragment."""
    shifted: frozenset[Var] = frozenset()


def surroundings_of(topology: Topology) -> list[Surroundings]:
    """The others stay; or start times may shift; or all arrays but one are free, as if derived from it."""
    scalars = [cells[0] for cells in topology.cells.values() if len(cells) == 1]
    everything = topology.graph.free_cells
    always = frozenset(scalars if len(scalars) <= len(everything) // 10 else ())
    pool = [x for x in everything if x not in always]
    choices = [Surroundings("stay", pool, always)]
    if topology.times:
        choices.append(Surroundings("shift", pool, always, topology.times))
    arrays = {name: cells for name, cells in topology.cells.items() if len(cells) >= _FEWEST_CELLS}
    if len(arrays) > 1:
        leads = sorted(arrays, key=lambda name: min(topology.searched.get(x, math.inf) for x in arrays[name]))
        for name in leads[:_MOST_LEADS]:
            choices.append(Surroundings(f"only {name}", arrays[name], topology.free.difference(arrays[name])))
    return choices
