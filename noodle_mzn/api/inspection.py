"""`noodle graph` and `noodle grammar`: what Noodle makes of a model."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from flatzinc_decomp import load
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph import formats
from flatzinc_decomp.graph.model import Graph
from noodle_mzn.core.model import Data, ModelLike, source_of
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.to_prolog.module import graph_listing
from noodle_mzn.synthesis.evaluation.dataset import require_free_cells
from noodle_mzn.synthesis.grammar import derive_grammar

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


def graph(model: ModelLike, data: Data | Sequence[Data] | None = None) -> ModelGraph:
    return ModelGraph(load(source_of(model, data)).graph)


def grammar(model: ModelLike, data: Data | Sequence[Data] | None = None, *, paper_atoms: bool = False) -> str:
    """The grammar of the model's operators, as BNF. The searches `paper` and `ponyge2` use that of `paper_atoms`."""
    instance = load(source_of(model, data))
    require_free_cells([instance])
    return derive_grammar(Signature.of([instance.graph]), paper_atoms).bnf()
