"""Operators in files: reading them against a model, listing their neighbours, and exporting them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from flatzinc_decomp import Instance, read_solutions
from flatzinc_decomp.errors import InputError, NoAnswerError
from flatzinc_decomp.exact.posting import Fragment
from flatzinc_decomp.exact.sampling import completions
from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.api.configurations import Arrays, cells_of, checked_cells_of, values_of
from noodle_mzn.api.examples import find_example
from noodle_mzn.api.walking import Walk
from noodle_mzn.core.files import write_atomically
from noodle_mzn.core.model import Data, ModelLike, PathLike, as_paths, instance_name, source_of
from noodle_mzn.core.progress import Progress, Status, silent
from noodle_mzn.ndl.attributes import variables_read
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.given import given_file
from noodle_mzn.ndl.loading import fit
from noodle_mzn.ndl.printer import pretty
from noodle_mzn.ndl.stated import Place, Stated
from noodle_mzn.ndl.syntax import Program, relaxes
from noodle_mzn.ndl.telling import telling
from noodle_mzn.ndl.to_prolog.module import prolog_module

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.instance import Instance as Encoded

_EXAMPLE_SECONDS = 6.0
_NO_EXAMPLE = "no solution was found in a few seconds, so example/1 fails. --start takes one from `noodle solve --json`"


@dataclass(frozen=True)
class LoadedOperator:
    """An operator on one instance, for use in a search of one's own."""

    _program: Program
    _instance: Instance

    @property
    def text(self) -> str:
        return pretty(telling(self._program, self._graph))

    def neighbours(self, configuration: Arrays) -> list[dict[str, list[int]]]:
        """The distinct neighbours. For an operator that relaxes they are all admissible, and may be very many."""
        from noodle_mzn.search import neighbours

        start = checked_cells_of(self._stated, configuration)
        if relaxes(self._program):
            return [self._stated.by_name(cells) for cells in self._completions(start)]
        found = neighbours(self._graph, self._program, start)
        return [self._stated.by_name(cells) for cells in dict.fromkeys(found)]

    def fragments(self, configuration: Arrays) -> list[list[Place]]:
        """For an operator that relaxes, the distinct sets of open cells: each an array's name and an index."""
        from noodle_mzn.search import fragments

        results = fragments(self._graph, self._program, checked_cells_of(self._stated, configuration))
        distinct = dict.fromkeys(cells for _, cells in results)
        return [[place for x in cells for place in self._stated.places_of(x)] for cells in distinct]

    def walk(self, configuration: Arrays, seed: int = 1) -> Walk:
        """For drawing, judging and accepting moves one at a time. The configuration need not be admissible."""
        from noodle_mzn.search.operators.stepping import Stepper

        start = checked_cells_of(self._stated, configuration)
        return Walk(self._stated, Stepper(self._encoded, self._program, start, seed))

    def is_admissible(self, configuration: Arrays) -> bool:
        cells = self._stated.cells(values_of(self._stated, configuration))
        return cells is not None and self._graph.is_admissible(cells)

    def objective(self, configuration: Arrays) -> int | float | None:
        return self._graph.objective_value(self._graph.evaluate(cells_of(self._stated, configuration)))

    def configuration(self, solution: Data) -> dict[str, list[int]]:
        """From a solution as MiniZinc writes it: a `.dzn` or `.json` file, or the `solution` of an `Answer`."""
        return self._stated.by_name(read_solutions(self._instance, as_paths(solution)[0])[0])

    def example(self, seed: int = 1) -> dict[str, list[int]]:
        """A random admissible configuration."""
        cells = find_example(self._instance, seed)
        if cells is None:
            raise NoAnswerError(f"no solution was found for {self._instance}")
        return self._stated.by_name(cells)

    def _completions(self, start: Configuration) -> list[Configuration]:
        from noodle_mzn.search import fragments

        graph = self._graph
        values, results = graph.evaluate(start), fragments(graph, self._program, start)
        found = completions(graph, (Fragment(values, frozenset(cells), edits=edits) for edits, cells in results))
        return [cells for cells in found if cells != tuple(values[: graph.cell_count])]

    @cached_property
    def _encoded(self) -> Encoded:
        from noodle_mzn.search.encoding.instance import Instance as Encoded

        return Encoded(self._graph, variables_read(self._graph, [self._program]))

    @cached_property
    def _stated(self) -> Stated:
        return Stated(self._graph)

    @property
    def _graph(self) -> Graph:
        return self._instance.graph


def load_operator(operator: PathLike, model: ModelLike, data: Data | Sequence[Data] | None = None) -> LoadedOperator:
    """Reads an `.ndl` file for one instance of the model."""
    return LoadedOperator(*_load(Path(operator), model, data))


def export(
    operator: PathLike,
    model: ModelLike,
    data: Data | Sequence[Data] | None = None,
    *,
    output: PathLike,
    start: Data | None = None,
    progress: Progress = silent,
) -> None:
    """Writes the operator and one instance as a Prolog module that needs only SWI-Prolog.

    `start` is a solution for the module's example. Without it, one is looked for, for a few seconds.
    """
    progress(Status("flattening"))
    program, instance = _load(Path(operator), model, data)
    starts = as_paths(() if start is None else start)
    if Path(output).resolve() in (Path(operator).resolve(), *instance.files, *(path.resolve() for path in starts)):
        raise InputError(f"{output} is one of the inputs; choose another -o")
    progress(Status("reading the example" if starts else "looking for an example"))
    example = read_solutions(instance, starts[0])[0] if starts else find_example(instance, 1, _EXAMPLE_SECONDS)
    progress(Status("exporting", detail="" if example is not None else _NO_EXAMPLE))
    about = f"It is {Path(operator).name} for {instance.source.model.name}, on {instance_name(instance.source)}."
    write_atomically(Path(output), prolog_module(Path(output).stem, program, instance.graph, example, about))


def _load(path: Path, model: ModelLike, data: Data | Sequence[Data] | None) -> tuple[Program, Instance]:
    given = given_file(path)
    (instance,) = given.loaded([source_of(model, data)])
    return canonical(fit(given.operators[0].written, [instance.graph], is_saved=True)), instance
