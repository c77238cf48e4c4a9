"""The graph as text, JSON and DOT."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import Any

from flatzinc_decomp.graph.model import Constraint, Graph, VariableType

_LARGEST_CLIQUE = 8
"""In DOT, a constraint on more cells is drawn as a box joined to each of them."""
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")


def as_text(graph: Graph) -> str:
    lines = ["Variable types"]
    lines += _aligned([(_heading(array), array.role, _values(array), array.reason) for array in graph.variable_types])
    lines += ["", "Constraint types"]
    counts = Counter(constraint.type for constraint in graph.constraints)
    lines += _aligned(
        [(kind.name, f"{counts[kind.name]} ×", kind.source, kind.text) for kind in graph.constraint_types]
    )
    goal = graph.objective.sense if graph.objective else "satisfy"
    sizes = f"{len(graph.free_cells)} free cells, {len(graph.derived)} derived variables"
    return "\n".join([*lines, "", f"{sizes}, {len(graph.constraints)} constraints; {goal}", ""])


def as_json(graph: Graph) -> dict[str, Any]:
    names = cell_names(graph)
    return {
        "variable_types": [
            {
                "name": array.name,
                "role": array.role,
                "index_sets": [list(ends) for ends in array.index_sets],
                "domain": [list(ends) for ends in array.domain.ranges],
                "boolean": array.is_boolean,
                "value_names": list(array.value_names),
                "reason": array.reason,
                "view_of": array.view.array if array.view else None,
            }
            for array in graph.variable_types
        ],
        "constraint_types": [{"name": k.name, "source": k.source, "text": k.text} for k in graph.constraint_types],
        "constraints": [
            {
                "type": constraint.type,
                "kind": type(constraint.relation).__name__,
                "scope": [names[x] for x in constraint.arc or constraint.scope],
                "directed": constraint.arc is not None,
            }
            for constraint in graph.constraints
        ],
        "objective": graph.objective.sense if graph.objective else None,
    }


def as_dot(graph: Graph) -> str:
    lines = ["digraph constraints {", "  edge [dir=none, fontsize=9];"]
    lines += [f"  v{x} [label={_quoted(name)}];" for x, name in enumerate(cell_names(graph))]
    colours = {kind.name: _COLOURS[at % len(_COLOURS)] for at, kind in enumerate(graph.constraint_types)}
    groups = {(c.type, c.scope, c.arc): c for c in graph.constraints}
    edges = (line for at, c in enumerate(groups.values()) for line in _edges(c, f"c{at}", colours[c.type]))
    return "\n".join([*lines, *dict.fromkeys(edges), "}", ""])


def cell_names(graph: Graph) -> list[str]:
    return [
        f"{array.name}[{','.join(map(str, index))}]" if index else array.name
        for array in graph.decision_types
        for index in array.indexes()
    ]


def _edges(constraint: Constraint, node: str, colour: str) -> Iterator[str]:
    style = f'label={_quoted(constraint.type)}, color="{colour}", fontcolor="{colour}"'
    if constraint.arc:
        yield f"  v{constraint.arc[0]} -> v{constraint.arc[1]} [{style}, dir=forward];"
    elif len(constraint.scope) == 1:
        yield f"  v{constraint.scope[0]} -> v{constraint.scope[0]} [{style}];"
    elif 0 < len(constraint.scope) <= _LARGEST_CLIQUE:
        yield from (f"  v{a} -> v{b} [{style}];" for a, b in combinations(constraint.scope, 2))
    else:
        yield f"  {node} [shape=box, {style}];"
        yield from (f'  {node} -> v{x} [color="{colour}"];' for x in constraint.scope)


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", "\\n") + '"'


def _heading(array: VariableType) -> str:
    shape = ", ".join(f"{low}..{high}" for low, high in array.index_sets)
    return f"{array.name}[{shape}]" if shape else array.name


def _values(array: VariableType) -> str:
    if array.is_boolean:
        return "bool"
    if array.value_names:
        names = array.value_names
        return "{" + ", ".join(names if len(names) <= 6 else (*names[:3], "...", names[-1])) + "}"
    return str(array.domain) if len(array.domain.ranges) <= 3 else f"within {array.domain.low}..{array.domain.high}"


def _aligned(rows: list[tuple[str, str, str, str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows] or ["  none"]
