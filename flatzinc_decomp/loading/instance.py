"""Loading: MiniZinc files in, typed constraint graph out."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from flatzinc_decomp.errors import NoAnswerError, TimeLimitError
from flatzinc_decomp.flatzinc.naming import Labeller
from flatzinc_decomp.flatzinc.parser import parse
from flatzinc_decomp.flatzinc.problem import Output, Phase, Problem
from flatzinc_decomp.flatzinc.translation import lower
from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.loading.assembly import assemble
from flatzinc_decomp.minizinc.flatten import Declared, Flattened, flatten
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

    @property
    def minizinc(self) -> Path | None:
        return self.source.minizinc

    def __str__(self) -> str:
        return str(self.source)


def load(source: Source, deadline: float | None = None) -> Instance:
    return load_all([source], deadline)[0]


def load_all(sources: Sequence[Source], deadline: float | None = None) -> tuple[Instance, ...]:
    """Instances of one model. They get the same decision arrays, and the same names for their constraint types."""
    return from_flattened([(source, flatten(source, deadline)) for source in sources], deadline)


def from_flattened(
    flattened: Sequence[tuple[Source, Flattened]], deadline: float | None = None
) -> tuple[Instance, ...]:
    if not flattened:
        return ()
    with collector_paused():
        problems = [_problem(source, flat, deadline) for source, flat in flattened]
        assembled = assemble(problems, flattened[0][0].decision, deadline)
    return tuple(
        Instance(source, source_files(source), made.graph, made.search, flat.declared, made.outputs, flat.output_model)
        for (source, flat), made in zip(flattened, assembled, strict=True)
    )


def _problem(source: Source, flat: Flattened, deadline: float | None) -> tuple[Problem, Labeller]:
    try:
        problem = lower(parse(flat.flatzinc, deadline=deadline), flat.declared, deadline).problem
    except TimeLimitError:
        raise
    except NoAnswerError:
        raise NoAnswerError(f"{source} is unsatisfiable: its constraints contradict each other") from None
    return problem, Labeller(flat.texts, {array.name: array.source for array in problem.arrays})


@contextmanager
def collector_paused() -> Iterator[None]:
    """Loading makes millions of objects and no garbage cycles; collections would only slow it down."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
