"""Loading: MiniZinc files in, typed constraint graph out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from flatzinc_decomp.core.collector import collector_paused
from flatzinc_decomp.errors import NoAnswerError, TimeLimitError, UnsupportedModelError
from flatzinc_decomp.flatzinc.naming import Labeller
from flatzinc_decomp.flatzinc.parser import parse
from flatzinc_decomp.flatzinc.problem import Listing, Output, Phase, Problem
from flatzinc_decomp.flatzinc.relabelling import with_paths_of
from flatzinc_decomp.flatzinc.translation import lower
from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.loading.assembly import assemble
from flatzinc_decomp.loading.written import Written
from flatzinc_decomp.minizinc.flatten import Flattened, flatten
from flatzinc_decomp.minizinc.markers import Declared
from flatzinc_decomp.minizinc.model_text import unquoted
from flatzinc_decomp.minizinc.source import Source, source_files


@dataclass(frozen=True, eq=False)
class Instance:
    source: Source
    files: tuple[Path, ...]
    """Every file of the user's that was read."""
    graph: Graph
    search: tuple[Phase, ...]
    declared: tuple[Declared, ...]
    outputs: tuple[Output, ...]
    output_model: str
    """The `.ozn` text that turns the values of `outputs` into the model's own output."""
    warm_start: Mapping[Var, int] = field(default_factory=dict)
    """The values that the model's `warm_start` annotations suggest."""
    listings: Mapping[str, Listing] = field(default_factory=dict)
    has_own_paths: bool = True
    """Whether its FlatZinc was made with origin paths."""
    is_named: bool = True
    """Whether its constraint types have their usual names. If not, operators that mention one do not fit it."""
    written: Written | None = None
    """The model as written, unless `graph` is that already."""

    @property
    def minizinc(self) -> Path | None:
        return self.source.minizinc

    def __str__(self) -> str:
        return str(self.source)


def load(
    source: Source, deadline: float | None = None, *, all_solutions: bool = False, max_named_bytes: int | None = None
) -> Instance:
    """With `all_solutions`, a variable that could take several values is a decision, so that all can be listed.

    Tracing constraints to the source makes MiniZinc about four times slower. It is skipped if the plain FlatZinc is
    longer than `max_named_bytes` without its arrays of constants, and the instance is then not `is_named`.
    """
    flat = flatten(source, deadline, max_named_bytes=max_named_bytes)
    try:
        return from_flattened([(source, flat)], deadline, all_solutions)[0]
    except UnsupportedModelError:
        if max_named_bytes is not None and not flat.with_paths:
            with suppress(TimeLimitError):  # it fails again, and now the message has a file and a line
                load(source, deadline, all_solutions=all_solutions)
        raise


def load_all(sources: Sequence[Source], deadline: float | None = None) -> tuple[Instance, ...]:
    """Instances of one model. They get the same decision arrays, and the same names for their constraint types."""
    return from_flattened([(source, flatten(source, deadline)) for source in sources], deadline)


def from_flattened(
    flattened: Sequence[tuple[Source, Flattened]], deadline: float | None = None, all_solutions: bool = False
) -> tuple[Instance, ...]:
    if not flattened:
        return ()
    with collector_paused():
        problems = [_problem(source, flat, deadline) for source, flat in flattened]
        assembled = assemble(problems, flattened[0][0].decision, deadline, all_solutions)
    return tuple(
        Instance(
            source,
            source_files(source),
            made.graph,
            made.search,
            flat.declared,
            made.outputs,
            flat.output_model,
            made.warm_start,
            made.listings,
            flat.has_paths,
            flat.has_paths or bool(flat.with_paths),
            made.written,
        )
        for (source, flat), made in zip(flattened, assembled, strict=True)
    )


def _problem(source: Source, flat: Flattened, deadline: float | None) -> tuple[Problem, Labeller]:
    try:
        model = parse(flat.flatzinc, deadline=deadline)
        if flat.with_paths:
            model = with_paths_of(model, parse(flat.with_paths, deadline=deadline))
        problem = lower(model, flat.declared, deadline).problem
    except TimeLimitError:
        raise
    except NoAnswerError:
        raise NoAnswerError(f"{source} is unsatisfiable: its constraints contradict each other") from None
    sources = {array.name: array.source for array in problem.arrays}
    records = {unquoted(declared.spelling): declared.source for declared in flat.declared if declared.fields}
    return problem, Labeller(flat.texts, sources | records)
