"""What becomes of the cells that a neighbourhood does not draw."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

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
    """The others stay; or start times may shift; or all but the leading arrays are free, as if derived from those."""
    scalars = [cells[0] for cells in topology.cells.values() if len(cells) == 1]
    everything = topology.graph.free_cells
    always = frozenset(scalars if len(scalars) <= len(everything) // 10 else ())
    pool = [x for x in everything if x not in always]
    choices = [Surroundings("stay", pool, always)]
    if topology.times:
        choices.append(Surroundings("shift", pool, always, topology.times))
    for names in _leads(topology)[:_MOST_LEADS]:
        cells = [x for name in names for x in topology.cells[name]]
        choices.append(Surroundings(f"only {', '.join(names)}", cells, topology.free.difference(cells)))
    return choices


def _leads(topology: Topology) -> list[tuple[str, ...]]:
    """What the rest may follow from: the first array of the search annotation, all of its phase, or the next array."""
    arrays = [name for name, cells in topology.cells.items() if len(cells) >= _FEWEST_CELLS]
    named = ((topology.places[x][0].name for x in phase.xs if x in topology.places) for phase in topology.search)
    phases = [own for names in named if (own := tuple(name for name in dict.fromkeys(names) if name in arrays))]
    singles = [(name,) for name in chain(*phases, arrays)]
    return [each for each in dict.fromkeys([*singles[:1], *phases[:1], *singles]) if len(each) < len(arrays)]
