"""What Noodle makes of a model, and of this machine."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from flatzinc_decomp import formats, load, minizinc_versions
from flatzinc_decomp.errors import InputError, ToolError
from flatzinc_decomp.graph import Graph
from noodle_mzn.model import Model, PathLike, source_of
from noodle_mzn.ndl.export import graph_listing
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.synthesis.grammar import derive_grammar
from noodle_mzn.synthesis.study import require_free_cells
from noodle_mzn.synthesis.workers import start_workers

GraphFormat = Literal["text", "json", "dot", "prolog"]

_FORMATS: dict[str, Callable[[Graph], str]] = {
    "text": formats.as_text,
    "json": lambda graph: json.dumps(formats.as_json(graph), indent=1),
    "dot": formats.as_dot,
    "prolog": graph_listing,
}


@dataclass(frozen=True)
class ModelGraph:
    """The typed constraint graph of one instance."""

    _graph: Graph

    @property
    def decision_arrays(self) -> tuple[str, ...]:
        return tuple(array.name for array in self._graph.decision_types)

    @property
    def constraint_types(self) -> tuple[str, ...]:
        return tuple(kind.name for kind in self._graph.constraint_types)

    def render(self, format: GraphFormat = "text") -> str:
        if format not in _FORMATS:
            raise InputError(f"the format must be one of {', '.join(_FORMATS)}")
        return _FORMATS[format](self._graph).rstrip("\n")


@dataclass(frozen=True)
class Finding:
    tool: str
    works: bool
    detail: str
    """Its version, or what is wrong and how to mend it."""


def graph(model: Model | PathLike, data: PathLike | None = None) -> ModelGraph:
    return ModelGraph(load(source_of(model, data)).graph)


def grammar(model: Model | PathLike, data: PathLike | None = None, *, paper_atoms: bool = False) -> str:
    """The grammar of the model's operators, as BNF. The searches `paper` and `ponyge2` use that of `paper_atoms`."""
    instance = load(source_of(model, data))
    require_free_cells([instance])
    return derive_grammar(Signature.of([instance.graph]), paper_atoms).bnf()


def doctor(minizinc: PathLike | None = None) -> tuple[Finding, ...]:
    """Starts each of the tools that Noodle needs, and compiles the search if that has not been done."""

    def compiler() -> str:
        versions = minizinc_versions(None if minizinc is None else Path(minizinc))
        return f"{versions.minizinc}, with Gecode {versions.gecode}"

    def prolog() -> str:
        with start_workers(1) as workers:
            return workers.prolog_version()

    def kernels() -> str:
        from noodle_mzn.search import warm_up

        warm_up()
        return f"{version('numba')}, with the search compiled"

    return _finding("MiniZinc", compiler), _finding("SWI-Prolog", prolog), _finding("Numba", kernels)


def _finding(tool: str, probe: Callable[[], str]) -> Finding:
    try:
        return Finding(tool, True, probe())
    except ToolError as error:
        return Finding(tool, False, str(error))
