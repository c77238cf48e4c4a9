"""A typed constraint graph as the Prolog facts that `prolog/graph.pl` describes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import fields
from re import sub

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Constraint, Cycle, Definition, Graph, definitions_of
from flatzinc_decomp.kinds.base import Kind
from flatzinc_decomp.loading.simplification import needed_steps
from noodle_mzn.ndl.attributes import Reading, attributes
from noodle_mzn.ndl.named_sets import index_set_names, named_sets
from noodle_mzn.ndl.names import quote
from noodle_mzn.ndl.stated import Stated

_SHARED_FROM = 30
"""An argument this long is written once, however often it is used."""


def graph_facts(graph: Graph, constraint_types: Sequence[str] | None = None) -> list[str]:
    """The facts, without full stops. The order of `constraint_types` gives each its bit in a mask."""
    writer = _Writer()
    names = [type_.name for type_ in graph.constraint_types] if constraint_types is None else constraint_types
    steps = _steps(graph)
    facts = [
        *_variable_facts(graph, {each.target for step in steps for each in definitions_of(step)}),
        *(writer.step(step, graph) for step in steps),
        *(f"constraint_type({quote(name)})" for name in names),
        *writer.constraints(graph.constraints),
    ]
    if graph.objective:
        facts.append(f"objective({graph.objective.sense}, {graph.objective.variable + 1})")
    return facts + writer.shared


def view_terms(graph: Graph) -> Iterator[str]:
    """As `prolog/views.pl` describes them."""
    stated = Stated(graph)
    booleans = {array.name: array.cells for array in stated.arrays}
    for array in graph.decision_types:
        if view := array.view:
            sources = ((x, stated.source(x)) for x in booleans[view.array])
            bits = (
                f"{source[0] - array.cells[0] + 1}= {source[1]}"
                if source
                else graph.domains[x].low
                if graph.domains[x].is_fixed
                else "own"
                for x, source in sources
            )
            rows = (
                f"row({list(index)}, {stated.resting(x)}, {[list(own) for _, own in stated.places_of(x)]})"
                for index, x in zip(array.indexes(), array.cells, strict=True)
            )
            yield f"view({quote(array.name)}, {quote(view.array)}, {prolog_list(bits)}, {prolog_list(rows)})"


def prolog_list(items: Iterable[object]) -> str:
    return f"[{', '.join(map(str, items))}]"


def _steps(graph: Graph) -> Sequence[Definition | Cycle]:
    """Prolog leaves out the redundant constraints, and with them what only they read."""
    if not graph.redundant:
        return graph.definitions
    roots = [*range(graph.cell_count), *(x for each in graph.constraints for x in each.relation.inputs)]
    readings = (reading for cells in attributes(graph).values() for reading in cells.values())
    roots += [reading.variable for reading in readings if reading.variable is not None]
    return needed_steps(graph.definitions, [*roots, graph.objective.variable] if graph.objective else roots)


def _variable_facts(graph: Graph, derived: Container[int]) -> Iterator[str]:
    yield f"variables({len(graph.domains)})"
    first = 1
    for array in graph.decision_types:
        yield f"array({quote(array.name)}, {first}, {_ranges(array.index_sets)})"
        first += len(array.cells)
    for name, index_sets in index_set_names(graph).items():
        yield from (f"axis({quote(each)}, {quote(name)}, {at})" for at, each in enumerate(index_sets, 1))
    domains = ("derived" if x in graph.derived else _ranges(graph.domains[x].ranges) for x in range(graph.cell_count))
    yield f"domains({prolog_list(domains)})"
    for name, members in named_sets(graph).items():
        yield f"set({quote(name)}, {_ranges(members.ranges)})"
    for name, readings in attributes(graph).items():
        yield f"attribute({quote(name)}, {prolog_list(_reading(readings.get(x)) for x in range(graph.cell_count))})"
    for x in range(graph.cell_count, len(graph.domains)):
        if x not in derived:
            yield f"fixed({x + 1}, {graph.domains[x].low})"


def _reading(reading: Reading | None) -> str:
    if reading is None:
        return "none"
    return f"{0 if reading.variable is None else reading.variable + 1}+ {reading.constant}"


def _ranges(ranges: Iterable[tuple[int, int]]) -> str:
    return prolog_list(_pair(low, high) for low, high in ranges)


def _pair(key: int, value: int) -> str:
    return f"{key}-{value}" if value >= 0 else f"{key}- {value}"


class _Writer:
    def __init__(self) -> None:
        self.shared: list[str] = []
        self._by_identity: dict[tuple[int, bool, bool], str] = {}
        self._by_text: dict[str, str] = {}

    def step(self, step: Definition | Cycle, graph: Graph) -> str:
        if isinstance(step, Definition):
            return f"definition({step.target + 1}, {self.kind(step.function)})"
        starts = prolog_list(_pair(inner.target + 1, graph.domains[inner.target].low) for inner in step.definitions)
        return f"cycle({step.sweeps}, {starts}, {prolog_list(self.step(inner, graph) for inner in step.definitions)})"

    def constraints(self, constraints: Iterable[Constraint]) -> Iterator[str]:
        grouped: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        for constraint in constraints:
            if constraint.arc:
                edges = f"arc({constraint.arc[0] + 1}, {constraint.arc[1] + 1})"
            else:
                edges = f"clique({self.sequence(constraint.scope, of_variables=True, indexed=False)})"
            relation = self.kind(constraint.relation)
            if constraint.owners is not None:
                owners = prolog_list([cell + 1 for cell in cells] for cells in constraint.owners)
                relation = f"items({owners}, {relation})"
            grouped[constraint.type, edges].append(relation)
        for (type_, edges), group in grouped.items():
            yield f"constraints({quote(type_)}, {edges}, {prolog_list(group)})"

    def kind(self, kind: Kind) -> str:
        arguments = []
        for field in fields(kind):
            value = getattr(kind, field.name)
            if isinstance(value, Kind):
                arguments.append(self.kind(value))
            elif isinstance(value, Domain):
                arguments.append(_ranges(value.ranges))
            elif isinstance(value, tuple):
                indexed = field.name in kind.indexed
                arguments.append(self.sequence(value, field.type == "Vars", indexed))
            else:
                arguments.append(str(value + 1 if field.type == "Var" else value).lower())
        name = sub(r"(?<=.)([A-Z])", r"_\1", type(kind).__name__).lower()
        return f"{name}({', '.join(arguments)})"

    def sequence(self, items: tuple[int | tuple[int, ...], ...], of_variables: bool, indexed: bool) -> str:
        key = id(items), of_variables, indexed
        if key in self._by_identity:
            return self._by_identity[key]
        text = prolog_list(list(item) if isinstance(item, tuple) else item + of_variables for item in items)
        if indexed:
            text = f"v({text[1:-1]})" if items else "v"
        if len(items) < _SHARED_FROM:
            return text
        if text not in self._by_text:
            self.shared.append(f"shared({len(self.shared) + 1}, {text})")
            self._by_text[text] = f"shared({len(self.shared)})"
        self._by_identity[key] = self._by_text[text]
        return self._by_text[text]
