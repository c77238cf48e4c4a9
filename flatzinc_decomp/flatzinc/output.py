"""A solution in the form in which a FlatZinc solver prints it."""

from __future__ import annotations

import json
from collections.abc import Sequence

from flatzinc_decomp.flatzinc.problem import Output
from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.kinds.base import Values


def solver_output(graph: Graph, outputs: Sequence[Output], values: Values) -> str:
    """What a FlatZinc solver prints for a solution, before the separator."""
    reals, lines = graph.real_values(values), []
    for output in outputs:
        entries: list[float] = [bool(values[x]) if output.is_boolean else values[x] for x in output.cells]
        listed = ", ".join(map(json.dumps, [reals[formula] for formula in output.formulas] or entries))
        index_sets = "".join(f"{low}..{high}, " for low, high in output.index_sets)
        value = f"array{len(output.index_sets)}d({index_sets}[{listed}])" if index_sets else listed
        lines.append(f"{output.name} = {value};\n")
    return "".join(lines)
