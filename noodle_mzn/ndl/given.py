"""The operators that a user brings with `--operators`: `.ndl` files, and the result folders of earlier runs."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.loading.assembly import INTRODUCED
from flatzinc_decomp.loading.instance import Instance, load_all
from flatzinc_decomp.minizinc.source import Source
from noodle_mzn.core.model import PathLike
from noodle_mzn.core.result import RESULT_FILE, Operator, Result, load_result
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.loading import fit, read_operator
from noodle_mzn.ndl.parser import Located
from noodle_mzn.ndl.syntax import ANY, Program, all_atoms


@dataclass(frozen=True)
class GivenOperator:
    name: str
    """No two are equal, and each can be a file's stem."""
    path: Path
    written: Located
    result: Result | None = None
    saved: Operator | None = None
    """The result that it is from, and what that says of it. Both are None for a file that was named by itself."""

    @property
    def mentions_a_type(self) -> bool:
        atoms = all_atoms(self.written.program)
        return any(ATOMS[atom.name].label == "constraint type" and atom.label != ANY for atom in atoms)


@dataclass(frozen=True)
class Given:
    operators: tuple[GivenOperator, ...] = ()
    results: tuple[Result, ...] = ()

    @property
    def vars(self) -> tuple[str, ...] | None:
        """The decision arrays that the results were found for, if the user chose those."""
        return next((result.vars for result in self.results if result.vars), None)

    @property
    def arrays(self) -> Mapping[str, int] | None:
        """The results' decision arrays, with their numbers of dimensions."""
        return {name: rank for result in self.results for name, rank in result.arrays.items()} or None

    def loaded(
        self, sources: Sequence[Source], load: Callable[[Sequence[Source]], Sequence[Instance]] = load_all
    ) -> Sequence[Instance]:
        """With the decision arrays that the user chose, now or for a result, or else with those that these need."""
        decision = self.vars if sources[0].decision is None else sources[0].decision
        instances = load([replace(each, decision=decision) for each in sources])
        needed = self._arrays_for(instances[0].graph) if decision is None and self.operators else None
        return load([replace(each, decision=needed) for each in sources]) if needed else instances

    def is_in(self, folder: PathLike) -> bool:
        """Whether a result written to that folder could replace one of these files."""
        own = Path(folder).resolve()
        is_a_result = any(result.folder.resolve() == own for result in self.results)
        return is_a_result or any(each.path.resolve().parent == own / "operators" for each in self.operators)

    def fitted(
        self, graphs: Sequence[Graph], is_named: bool = True
    ) -> tuple[list[tuple[GivenOperator, Program]], list[str]]:
        """The operators with their canonical programs for these instances of one model, and notes on those left out.

        A file that does not fit is an InputError, as is a result for another model. But data can fix an array or
        make it derived, so one operator of a result may mention what an instance lacks, and is then left out.
        """
        for result in self.results:
            _require_arrays(result, graphs[0])
            if is_named:
                _require_types(result, graphs)
        programs, notes = list[tuple[GivenOperator, Program]](), list[str]()
        for each in self.operators if any(graph.free_cells for graph in graphs) else ():
            known_types = each.result.constraint_types if each.result else ()
            try:
                programs.append((each, canonical(fit(each.written, graphs, is_saved=True, known_types=known_types))))
            except InputError as error:
                if each.result is None:
                    raise
                notes.append(f"{each.name} does not fit this instance, and was left out: {error}")
        return programs, notes

    def _arrays_for(self, graph: Graph) -> tuple[str, ...] | None:
        """Other decision arrays than the graph's, if the operators were written for those.

        A later release may derive an array that a result changes, and a file may change a model's own Booleans where
        the search would take an integer for each row.
        """
        chosen, known = {array.name for array in graph.decision_types}, {array.name for array in graph.variable_types}
        stored = self.arrays or [name for each in self.operators for name in _arrays_at_home(each.path)]
        if names := tuple(name for name in dict.fromkeys(stored) if name in known and name != INTRODUCED):
            return names if not chosen.issuperset(names) else None
        if all(_fits(each.written, graph) for each in self.operators):
            return None
        atoms = (atom for each in self.operators for atom in all_atoms(each.written.program))
        mentioned = (atom.label for atom in atoms if atom.name == "variable" and atom.label in known - chosen)
        names = tuple(dict.fromkeys([*(array.name for array in graph.stated_types), *mentioned]))
        return names if set(names) != chosen else None


def read_given(paths: PathLike | Sequence[PathLike]) -> Given:
    """Reads and parses them all, so that a mistake shows before the model is flattened."""
    results, operators = dict[Path, Result](), dict[Path, GivenOperator]()
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if path.suffix == ".ndl" and not path.is_dir():
            found = given_file(path).operators
        elif path.is_dir() or path.name == RESULT_FILE:
            result = load_result(path)
            results.setdefault(result.folder.resolve(), result)
            found = given_by(result).operators
        else:
            raise InputError(f"{path} is no result of `noodle synth`, and no .ndl file")
        for each in found:
            if each.result is None or each.path.resolve() not in operators:
                operators[each.path.resolve()] = each
    return Given(tuple(_distinctly_named(list(operators.values()))), tuple(results.values()))


def given_file(path: Path) -> Given:
    """Whatever its name ends in."""
    return Given((GivenOperator(path.stem, path, read_operator(path)),))


def given_by(result: Result) -> Given:
    paths = [result.folder / saved.ndl for saved in result.operators]
    operators = (
        GivenOperator(path.stem, path, read_operator(path), result, saved)
        for path, saved in zip(paths, result.operators, strict=True)
    )
    return Given(tuple(operators), (result,))


def _distinctly_named(operators: Sequence[GivenOperator]) -> Iterator[GivenOperator]:
    """The second `op01` is named after its folder too. Case does not tell names apart, as on some file systems."""
    taken, written = set[str](), {each.name.casefold() for each in operators}
    for each in operators:
        name = each.name
        if name.casefold() in taken:
            longer = f"{(each.result.folder if each.result else each.path.parent).resolve().name}-{name}"
            choices = chain([longer], (f"{longer}-{number}" for number in count(2)))
            name = next(choice for choice in choices if choice.casefold() not in taken | written)
        taken.add(name.casefold())
        yield replace(each, name=name)


def _arrays_at_home(path: Path) -> Iterable[str]:
    """The decision arrays of the result that holds this file, if one does."""
    try:
        result = load_result(path.resolve().parents[1])
    except (InputError, IndexError):
        return ()
    return (
        result.arrays
        if any((result.folder / each.ndl).resolve() == path.resolve() for each in result.operators)
        else ()
    )


def _fits(written: Located, graph: Graph) -> bool:
    try:
        fit(written, [graph], is_saved=True)
    except InputError:
        return False
    return True


def _require_arrays(result: Result, graph: Graph) -> None:
    arrays = {array.name: len(array.index_sets) for array in graph.decision_types}
    if result.arrays and arrays and not result.arrays.items() & arrays.items():
        raise InputError(f"{_misfit(result)}: they change {_shapes(result.arrays)}, and it has {_shapes(arrays)}")


def _require_types(result: Result, graphs: Sequence[Graph]) -> None:
    types = {kind.name for graph in graphs for kind in graph.constraint_types}
    if result.constraint_types and types and types.isdisjoint(result.constraint_types):
        known, own = ", ".join(result.constraint_types), ", ".join(sorted(types))
        raise InputError(f"{_misfit(result)}: they know {known}, and it has {own}")


def _misfit(result: Result) -> str:
    return f"the operators in {result.folder} do not fit this model"


def _shapes(arrays: Mapping[str, int]) -> str:
    return ", ".join(f"{name}[{', '.join('_' * rank)}]" if rank else name for name, rank in arrays.items())
