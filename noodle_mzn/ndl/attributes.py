"""What NDL can read about a cell besides its value: derived arrays at its index, and how long its task lasts."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import NamedTuple
from weakref import WeakKeyDictionary

from flatzinc_decomp.graph.model import Definition, Graph, VariableType
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.linear import AtMost, terms_of
from flatzinc_decomp.kinds.logic import Truth
from noodle_mzn.ndl.syntax import Program, all_atoms

DURATION = "duration"
_WIDE = 8
"""A cell with fewer values is no point in time."""


class Reading(NamedTuple):
    """The value of `variable`, if there is one, plus `constant`."""

    variable: Var | None
    constant: int = 0


Attribute = Mapping[Var, Reading]
"""By the cells that have it."""

_known: WeakKeyDictionary[Graph, dict[str, Attribute]] = WeakKeyDictionary()


def attributes(graph: Graph) -> Mapping[str, Attribute]:
    """A derived array that is called `duration` stands for itself."""
    if graph not in _known:
        found: dict[str, Attribute] = {DURATION: _durations(graph)}
        for array in graph.variable_types:
            if array.role == "derived" and array.index_sets and array.cells:
                found[array.name] = dict(_alongside(graph, array)) or found.get(array.name, {})
        _known[graph] = {name: cells for name, cells in found.items() if cells}
    return _known[graph]


def variables_read(graph: Graph, programs: Iterable[Program]) -> frozenset[Var]:
    """The variables behind the attributes that the programs read. A search must keep them up to date."""
    atoms = [atom for program in programs for atom in all_atoms(program)]
    labels = {DURATION if atom.name == "tight" else atom.label for atom in atoms if atom.name in ("tight", "attribute")}
    readings = (reading for label in labels for reading in attributes(graph).get(label, {}).values())
    return frozenset(reading.variable for reading in readings if reading.variable is not None)


def _alongside(graph: Graph, derived: VariableType) -> Iterator[tuple[Var, Reading]]:
    """A derived array is an attribute of each decision array whose index sets start with its own."""
    for array in graph.decision_types:
        if array.cells and array.index_sets[: len(derived.index_sets)] == derived.index_sets:
            stride = len(array.cells) // len(derived.cells)
            yield from ((x, Reading(derived.cells[at // stride])) for at, x in enumerate(array.cells))


def _durations(graph: Graph) -> Attribute:
    """For each cell that is a start time: its duration in a global, or else its usual lag in `a + lag <= b`."""
    votes: dict[Var, Counter[Reading]] = defaultdict(Counter)
    starts = {x for x in graph.free_cells if graph.domains[x].size >= _WIDE}
    relations = [constraint.relation for constraint in graph.constraints]
    steps = (step for step in graph.definitions if isinstance(step, Definition))
    for relation in (*relations, *(step.function.relation for step in steps if isinstance(step.function, Truth))):
        if isinstance(relation, AtMost) and (lag := _lag(relation, starts)):
            votes[lag[0]][lag[1]] += 1
    found = {x: own.most_common(1)[0][0] for x, own in votes.items()}
    # A lag of 1 alone is a strict order, and no sign of a task.
    found = found if any(lag != (None, 1) for lag in found.values()) else {}
    for relation in relations:
        found |= {start: Reading(length) for start, length in relation.tasks if start in starts}
    return found


def _lag(comparison: AtMost, starts: Container[Var]) -> tuple[Var, Reading] | None:
    """`a` and its lag, if the comparison is `a + lag <= b`, where the lag is a positive constant or a variable."""
    if len(comparison.xs) > 3 or sorted(comparison.weights) not in ([-1, 1], [-1, 1, 1]):
        return None
    earlier = sorted((x for weight, x in terms_of(comparison) if weight > 0), key=lambda x: x not in starts)
    if earlier[0] not in starts or comparison.xs[comparison.weights.index(-1)] not in starts:
        return None
    if len(earlier) == 2:
        return earlier[0], Reading(earlier[1], -comparison.bound)
    return (earlier[0], Reading(None, -comparison.bound)) if comparison.bound < 0 else None
