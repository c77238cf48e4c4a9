"""Diverse admissible configurations: guessed where that works, else from CP-SAT.

Searches are limited by counted work and not by time, so one seed gives one result.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Protocol

from flatzinc_decomp.core.deadline import expired, remaining
from flatzinc_decomp.errors import NoAnswerError
from flatzinc_decomp.exact.cp_sat import CpSat, Found
from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.posting import Fragment, Posting
from flatzinc_decomp.exact.sampler import Sampler
from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.linear import Comparison
from flatzinc_decomp.loading.written import Written


class Solvable(Protocol):
    @property
    def graph(self) -> Graph: ...
    @property
    def search(self) -> tuple[Phase, ...]: ...


@dataclass(frozen=True)
class Sample:
    configurations: tuple[Configuration, ...]
    kept: tuple[str, ...]
    """The constraint types that every configuration satisfies."""
    note: str = ""
    """What the user should know about a sample that is less than was asked for."""
    exhaustive: bool = False
    """Whether it is proved that there are no other solutions."""


def sample(
    instance: Solvable, count: int, seed: int, deadline: float | None = None, starts: Sequence[Configuration] = ()
) -> Sample:
    """Up to `count` distinct configurations, the user's `starts` first. The objective plays no part."""
    if not starts:
        remaining(deadline, "drawing configurations")
    names = tuple(kind.name for kind in instance.graph.constraint_types)
    sampler = Sampler(instance.graph, instance.search, names, count, seed)
    sampler.found.update(dict.fromkeys(starts[:count]))
    # A third of the time is kept back for the structural constraints, in case there is no solution by then.
    sampler.run(deadline if deadline is None or starts else deadline - (deadline - time.monotonic()) / 3, deadline)
    written: Written | None = getattr(instance, "written", None)  # a part of an instance has none
    if sampler.found:
        return Sample(tuple(sampler.found), names, _note(sampler, written is None), sampler.exhaustive)
    if sampler.exhaustive and (written is None or _is_refuted(written.graph, seed, deadline)):
        raise NoAnswerError(f"{instance} is unsatisfiable: CP-SAT proved that it has no solution")
    return _structural_sample(instance, count, seed, deadline)


def complete(instance: Solvable, values: Mapping[Var, int], deadline: float | None = None) -> Configuration | None:
    """An admissible configuration in which these variables have these values, if CP-SAT finds one."""
    names = [kind.name for kind in instance.graph.constraint_types]
    sampler = Sampler(instance.graph, instance.search, names, 1, 0, values)
    sampler.run(deadline, deadline)
    return next(iter(sampler.found), None)


def _is_refuted(graph: Graph, seed: int, deadline: float | None) -> bool:
    sampler = Sampler(graph, (), {constraint.type for constraint in graph.constraints}, 1, seed)
    end = None if deadline is None else (time.monotonic() + deadline) / 2
    sampler.run(end, end)
    return sampler.exhaustive and not sampler.found


def _note(sampler: Sampler, is_as_written: bool) -> str:
    if len(sampler.found) > 1 or sampler.count == 1:
        return ""
    if not sampler.exhaustive:
        return "Only one solution was found in time."
    return "The instance has only one solution." if is_as_written else "The decision arrays allow only one solution."


def _structural_sample(instance: Solvable, count: int, seed: int, deadline: float | None) -> Sample:
    graph = instance.graph
    for types in _relaxations(graph):
        sampler = Sampler(instance.graph, instance.search, types, count, seed)
        # The last resort is mere guessing, which must get its turn.
        end = None if not types or deadline is None else (time.monotonic() + deadline) / 2
        sampler.run(end, end, persist=False)
        if sampler.found:
            broken = {c.type for found in sampler.found for c in graph.broken(graph.evaluate(found))}
            kept = tuple(kind.name for kind in graph.constraint_types if kind.name not in broken)
            satisfied = f"only {', '.join(kept)}" if kept else "only the domains"
            note = f"No solution was found in time, so the configurations satisfy {satisfied}. --start can give one."
            return Sample(tuple(sampler.found), kept, note if broken else "")
    raise expired("CP-SAT was looking for a configuration")


def _relaxations(graph: Graph) -> Iterator[frozenset[str]]:
    """Ever fewer constraint types: globals and equations on the cells themselves, then the globals, then none."""
    everything = frozenset(kind.name for kind in graph.constraint_types)
    direct = everything - {c.type for c in graph.constraints if not graph.derived.isdisjoint(c.relation.inputs)}
    whole = direct & {c.type for c in graph.constraints if not isinstance(c.relation, Comparison) or len(c.scope) == 1}
    distinct = whole & {c.type for c in graph.constraints if c.owners is not None}
    yield from (types for types in dict.fromkeys((direct, whole, distinct)) if types and types != everything)
    yield frozenset()


def completions(graph: Graph, fragments: Iterable[Fragment]) -> list[Configuration]:
    """Every admissible configuration that agrees with one of the fragments outside its open cells."""
    dependencies, found = Dependencies(graph, graph.constraints), dict[Configuration, None]()
    with closing(CpSat()) as solver:
        for fragment in fragments:
            posting = Posting(dependencies, fragment)
            solver.begin(posting.text(), {"enumerate_all_solutions": True}, posting.width)
            solutions = (event.values for event in solver.events(lambda: False) if isinstance(event, Found))
            filled = (tuple(graph.evaluate(posting.cells(values))[: graph.cell_count]) for values in solutions)
            found |= dict.fromkeys(filter(graph.is_admissible, filled))
    return list(found)
