"""Operators in files: reading them against a model, listing their neighbours, and exporting them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from flatzinc_decomp import Instance, load, sample
from flatzinc_decomp.errors import InputError, NoAnswerError
from flatzinc_decomp.exact.posting import Fragment
from flatzinc_decomp.exact.sampling import completions
from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.core.files import write_atomically
from noodle_mzn.core.model import Data, Model, ModelLike, PathLike, as_model, instance_name, source_of
from noodle_mzn.core.result import Result
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.loading import fit, read_operator
from noodle_mzn.ndl.printer import pretty
from noodle_mzn.ndl.syntax import Program, relaxes
from noodle_mzn.ndl.to_prolog.module import prolog_module

Arrays = Mapping[str, Sequence[int]]
"""A configuration: each decision array's values, row-major. Booleans are 0 and 1."""


def chosen_as_in(result: Result | None, model: ModelLike) -> Model:
    """The model with the decision arrays that the result's operators were found for, if the user chose those."""
    model = as_model(model)
    return replace(model, decision=result.vars) if result and result.vars and model.decision is None else model


def arrays_of(graph: Graph, values: Sequence[int]) -> dict[str, list[int]]:
    return {array.name: [values[x] for x in array.cells] for array in graph.decision_types}


@dataclass(frozen=True)
class LoadedOperator:
    """An operator on one instance, for use in a search of one's own."""

    _program: Program
    _instance: Instance

    @property
    def text(self) -> str:
        return pretty(self._program)

    def neighbours(self, configuration: Arrays) -> list[dict[str, list[int]]]:
        """The distinct neighbours. For an operator that relaxes they are all admissible, and may be very many."""
        from noodle_mzn.search import neighbours

        if relaxes(self._program):
            return [arrays_of(self._instance.graph, cells) for cells in self._completions(self._cells(configuration))]
        found = neighbours(self._instance.graph, self._program, self._cells(configuration))
        return [arrays_of(self._instance.graph, cells) for cells in dict.fromkeys(found)]

    def fragments(self, configuration: Arrays) -> list[list[tuple[str, tuple[int, ...]]]]:
        """For an operator that relaxes, the distinct sets of open cells: each an array's name and an index."""
        from noodle_mzn.search import fragments

        graph = self._instance.graph
        places = [(array.name, index) for array in graph.decision_types for index in array.indexes()]
        found = dict.fromkeys(cells for _, cells in fragments(graph, self._program, self._cells(configuration)))
        return [[places[x] for x in cells] for cells in found]

    def is_admissible(self, configuration: Arrays) -> bool:
        return self._instance.graph.is_admissible(self._cells(configuration))

    def objective(self, configuration: Arrays) -> int | None:
        graph = self._instance.graph
        return graph.evaluate(self._cells(configuration))[graph.objective.variable] if graph.objective else None

    def example(self, seed: int = 1) -> dict[str, list[int]]:
        """A random admissible configuration."""
        cells = _example(self._instance, seed)
        if cells is None:
            raise NoAnswerError(f"CP-SAT found no solution of {self._instance}")
        return arrays_of(self._instance.graph, cells)

    def _completions(self, start: Configuration) -> list[Configuration]:
        from noodle_mzn.search import fragments

        graph = self._instance.graph
        values, results = graph.evaluate(start), fragments(graph, self._program, start)
        found = completions(graph, (Fragment(values, frozenset(cells), edits=edits) for edits, cells in results))
        return [cells for cells in found if cells != tuple(values[: graph.cell_count])]

    def _cells(self, configuration: Arrays) -> Configuration:
        arrays = self._instance.graph.decision_types
        for array in arrays:
            if len(configuration.get(array.name, ())) != len(array.cells):
                raise InputError(f"a configuration needs {len(array.cells)} values for `{array.name}`, row-major")
        return tuple(int(value) for array in arrays for value in configuration.get(array.name, ()))


def load_operator(operator: PathLike, model: ModelLike, data: Data | Sequence[Data] | None = None) -> LoadedOperator:
    """Reads an `.ndl` file for one instance of the model."""
    return LoadedOperator(*_load(Path(operator), model, data))


def export(
    operator: PathLike, model: ModelLike, data: Data | Sequence[Data] | None = None, *, output: PathLike
) -> None:
    """Writes the operator and one instance as a Prolog module that needs only SWI-Prolog."""
    program, instance = _load(Path(operator), model, data)
    if Path(output).resolve() in (Path(operator).resolve(), *instance.files):
        raise InputError(f"{output} is one of the inputs; choose another -o")
    about = f"It is {Path(operator).name} for {instance.source.model.name}, on {instance_name(instance.source)}."
    write_atomically(Path(output), prolog_module(Path(output).stem, program, instance.graph, _example(instance), about))


def _load(path: Path, model: ModelLike, data: Data | Sequence[Data] | None) -> tuple[Program, Instance]:
    written = read_operator(path)
    instance = load(source_of(model, data))
    return canonical(fit(written, [instance.graph], is_saved=True)), instance


def _example(instance: Instance, seed: int = 1) -> Configuration | None:
    return next(filter(instance.graph.is_admissible, sample(instance, 1, seed).configurations), None)
