"""The graph of a FlatZinc file that MiniZinc has compiled for us as a solver.

There are no markers in it, so arrays are pieced together from origin paths, output annotations and the source.
"""

from __future__ import annotations

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import prod
from pathlib import Path

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.core.collector import collector_paused
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.flatzinc.builder import Builder
from flatzinc_decomp.flatzinc.naming import Labeller
from flatzinc_decomp.flatzinc.origins import frames
from flatzinc_decomp.flatzinc.output import solver_output
from flatzinc_decomp.flatzinc.parser import parse
from flatzinc_decomp.flatzinc.problem import Array, Channel, Output, Phase, Problem, Rule, variables_of
from flatzinc_decomp.flatzinc.reification import fully_reified
from flatzinc_decomp.flatzinc.syntax import FlatModel
from flatzinc_decomp.flatzinc.translation import lower
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.kinds.base import Values, Var, Vars
from flatzinc_decomp.kinds.circuit import Subcircuit, VisitsAll
from flatzinc_decomp.loading.assembly import assemble
from flatzinc_decomp.loading.written import Written
from flatzinc_decomp.minizinc.collisions import cause_of_collisions
from flatzinc_decomp.minizinc.flatten import read_flatzinc
from flatzinc_decomp.minizinc.model_text import Declaration, ModelText, unquoted
from flatzinc_decomp.minizinc.source import MZNLIB, read_models

IndexSets = tuple[tuple[int, int], ...]

_log = logging.getLogger(__name__)
_MERGED = (
    "Warning: when it compiles for a solver that needs origin paths, MiniZinc can lose solutions of a model that {}. "
    "`noodle solve` is not affected."
)
_SPLIT_OPTIONAL = (
    "Warning: MiniZinc 2.6 can give an optional variable two unrelated values once it is known to occur, and print the "
    "wrong one. `noodle solve` and later versions of MiniZinc are not affected."
)


@dataclass(frozen=True, eq=False)
class FlatInstance:
    """It can be given to `sample`, like an `Instance`."""

    path: Path
    graph: Graph
    search: tuple[Phase, ...]
    outputs: tuple[Output, ...]
    minizinc: Path | None = None
    warm_start: Mapping[Var, int] = field(default_factory=dict)
    written: Written | None = None

    def format(self, configuration: Configuration, values: Values = ()) -> str:
        """The assignments that a FlatZinc solver prints, without the `----------` after them."""
        return solver_output(self.graph, self.outputs, values or self.graph.evaluate(configuration))

    def __str__(self) -> str:
        return "the instance"


def load_flatzinc(
    path: Path, shapes: Mapping[str, int] | None = None, deadline: float | None = None, *, all_solutions: bool = False
) -> FlatInstance:
    """`shapes` gives arrays' numbers of dimensions, for when the model's source is out of reach.

    `all_solutions` is as for `load`.
    """
    path = Path(path)
    with collector_paused():
        model = fully_reified(parse(read_flatzinc(path, str(path)), str(path), deadline))
        lowering = lower(model, (), deadline)
        texts = _user_texts(model, path.parent)
        paths = ((each.annotations.path for each in own) for own in (model.constraints, model.declarations))
        if cause := cause_of_collisions(texts.values(), *paths):
            lowering.problem.caveats.add(Caveat.MERGED)
            _log.warning(_MERGED.format(cause))
        if _has_split_optional(model):
            _log.warning(_SPLIT_OPTIONAL)
        declared = {d.name: (file, d) for file, text in texts.items() for d in text.declarations()}
        sources = {name: f"{Path(file).name}:{d.line}" for name, (file, d) in declared.items() if "var" in d.type_words}
        found = _arrays(model, lowering, {name: d for name, (_, d) in declared.items()}, sources, shapes or {})
        arrays = [_with_offset(array, lowering.problem, declared.get(array.name, ("", None))[1]) for array in found]
        order = {name: rank for rank, name in enumerate(sources)}
        lowering.problem.arrays = sorted(arrays, key=lambda array: order.get(array.name, len(order)))
        labeller = Labeller(texts, {array.name: array.source for array in lowering.problem.arrays} | sources)
        (made,) = assemble([(lowering.problem, labeller)], None, deadline, all_solutions)
    return FlatInstance(path, made.graph, made.search, made.outputs, warm_start=made.warm_start, written=made.written)


def _has_split_optional(model: FlatModel) -> bool:
    """Whether a declared optional got a value that is printed, and another inside a constraint."""
    values = [d for d in model.declarations if "deopt_internal_int;" in d.annotations.path]
    printed = [d for d in values if "output_var" in d.annotations.others]
    return bool(printed) and any("|id|" not in d.annotations.path for d in values)


def _with_offset(array: Array, problem: Problem, declaration: Declaration | None) -> Array:
    """Newer versions of MiniZinc count all printed arrays from 1. The source or a global may know better."""
    firsts = list(declaration.first_indexes) if declaration else []
    if len(firsts) != len(array.index_sets):
        firsts = [None] * len(array.index_sets)
    for item in problem.items if len(firsts) == 1 else ():
        if isinstance(item, Channel) and array.cells in item.sides:
            firsts = [item.firsts[item.sides.index(array.cells)]]
        elif isinstance(item, Rule) and isinstance(item.relation, VisitsAll | Subcircuit):
            firsts = [item.relation.first] if item.relation.xs == array.cells else firsts
    ends = zip(firsts, array.index_sets, strict=True)
    shifted = [(low, high) if first is None or low != 1 else (first, first + high - 1) for first, (low, high) in ends]
    return replace(array, index_sets=tuple(shifted))


def _user_texts(model: FlatModel, folder: Path) -> dict[str, ModelText]:
    """The files in which paths start, and what they include. The main model, which no other includes, is first."""
    paths = [*(d.annotations.path for d in model.declarations), *(c.annotations.path for c in model.constraints)]
    files = [
        frame.file
        for head in dict.fromkeys(path.partition("|")[0] for path in paths)
        for frame in frames(f"{head}|0|0|0|0|x;")
    ]
    families = []
    for file in files:
        if os.path.isfile(folder / file) and not _is_library(folder / file):  # noqa: PTH113 (never raises)
            with suppress(InputError):
                family = read_models([folder / file])
                families.append(
                    {(file if at == 0 else str(path)): text for at, (path, text) in enumerate(family.items())}
                )
    return {file: text for family in sorted(families, key=len, reverse=True) for file, text in family.items()}


def _is_library(file: Path) -> bool:
    return any(folder == MZNLIB or (folder / "stdlib.mzn").exists() for folder in file.parents[:2])


def _arrays(
    model: FlatModel,
    lowering: Builder,
    declared: Mapping[str, Declaration],
    sources: Mapping[str, str],
    shapes: Mapping[str, int],
) -> Iterator[Array]:
    problem = lowering.problem
    outputs = {output.name: output for output in problem.outputs if not output.formulas}
    places, booleans = _places(model, lowering)
    places |= {name: {} for name in outputs if name not in places and not name.startswith("X_INTRODUCED_")}
    for name, known in places.items():
        declaration = declared.get(name)
        output = outputs.get(name) or next((o for o in problem.outputs if o.index_sets and _matches(o, known)), None)
        # A cell that MiniZinc has fixed, merged or dropped leaves no trace unless the array is printed.
        cells = output.cells if output else _padded(problem, known)
        dimensions = declaration.dimensions if declaration else shapes.get(name, int(list(known) != [-1]))
        if output and (output.name == name or len(output.index_sets) == dimensions):
            index_sets = output.index_sets
        else:
            index_sets = _guessed_shape(problem, cells, dimensions)
        is_boolean, has_value = (
            output.is_boolean if output else name in booleans,
            bool(declaration and declaration.has_value),
        )
        yield Array(name, sources.get(name, ""), index_sets, cells, is_boolean, has_value)


def _places(model: FlatModel, lowering: Builder) -> tuple[dict[str, dict[int, Var]], set[str]]:
    """For each declared name, the variable at each row-major position (-1 for a scalar); and the Boolean names."""
    places: dict[str, dict[int, Var]] = defaultdict(dict)
    booleans = set()
    for declaration in model.declarations:
        path = declaration.annotations.path
        if declaration.name in lowering.variables and path.count(";") == 2 and "|id|" in path:
            with suppress(ValueError):
                head, tail = frames(path)
                if head.kind == "id" and tail.kind in ("il", "vd") and not head.name.startswith(("_", "X_INTRODUCED_")):
                    position = int(tail.name) if tail.kind == "il" else -1
                    places[unquoted(head.name)][position] = lowering.variables[declaration.name]
                    booleans |= {unquoted(head.name)} if declaration.type == "bool" else set()
    return dict(places), booleans


def _matches(output: Output, known: Mapping[int, Var]) -> bool:
    return all(0 <= position < len(output.cells) and output.cells[position] == x for position, x in known.items())


def _padded(problem: Problem, known: Mapping[int, Var]) -> Vars:
    if -1 in known:
        return (known[-1],)
    filler = problem.constant(min(problem.domains[x].low for x in known.values()))
    return tuple(known.get(position, filler) for position in range(max(known) + 1))


def _guessed_shape(problem: Problem, cells: Vars, dimensions: int) -> IndexSets:
    """Index sets from 1. A constraint on a row, a column or a pillar shows the length of an axis."""
    sizes = [len(cells)] if dimensions else []
    strides = _strides(problem, cells) if dimensions > 1 else []
    for left in range(dimensions, 1, -1):
        inner, root = prod(sizes[1:]), round(sizes[0] ** (1 / left))
        seen = (stride // inner for stride in strides if stride % inner == 0)
        fitting = (size for size in (*seen, root) if 1 < size < sizes[0] and sizes[0] % size == 0)
        size = next(fitting, 1)
        sizes[:1] = [sizes[0] // size, size]
    return tuple((1, size) for size in sizes)


def _strides(problem: Problem, cells: Sequence[Var]) -> list[int]:
    """The likely distances between the rows of an array, the most frequent first."""
    position = {x: at for at, x in enumerate(cells) if not problem.domains[x].is_fixed}
    votes: Counter[int] = Counter()
    for item in problem.items:
        line = sorted({position[x] for x in variables_of(item) if x in position})
        step = line[1] - line[0] if len(line) > 1 else 0
        if step and line == list(range(line[0], line[-1] + 1, step)):
            if step == 1 and line[0] % len(line) == 0:
                votes[len(line)] += len(line) ** 2
            elif step * len(line) == len(cells):
                votes[step] += len(line) ** 2
    return [stride for stride, _ in votes.most_common()]
