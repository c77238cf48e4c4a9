"""Diverse admissible configurations: guessed where that works, else from Gecode.

Searches are limited by failures and not by time, so one seed gives one result on any machine.
"""

from __future__ import annotations

import re
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from random import Random
from typing import Protocol

from flatzinc_decomp.core.deadline import expired, remaining
from flatzinc_decomp.errors import NoAnswerError, TimeLimitError
from flatzinc_decomp.exact.gecode import GecodeModel
from flatzinc_decomp.exact.guessing import guess
from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.linear import Comparison
from flatzinc_decomp.minizinc.compiler import Compiler

_EFFORT = 2_000_000
"""Failures times lines of FlatZinc: what one ordinary search may spend."""
_VARIABLE_CHOICES = frozenset(
    {"input_order", "first_fail", "anti_first_fail", "smallest", "largest", "occurrence", "most_constrained"}
    | {"max_regret", "dom_w_deg"}
)
_VALUE_CHOICES = frozenset(f"indomain_{how}" for how in ("min", "max", "median", "random", "split", "reverse_split"))


class Solvable(Protocol):
    @property
    def graph(self) -> Graph: ...
    @property
    def search(self) -> tuple[Phase, ...]: ...
    @property
    def minizinc(self) -> Path | None: ...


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
    names = tuple(kind.name for kind in instance.graph.constraint_types)
    sampler = _Sampler(instance, names, count, seed)
    sampler.found.update(dict.fromkeys(starts[:count]))
    # A third of the time is kept back for the structural constraints, in case there is no solution by then.
    sampler.run(deadline if deadline is None or starts else deadline - (deadline - time.monotonic()) / 3, deadline)
    if sampler.found:
        return Sample(tuple(sampler.found), names, _note(sampler), sampler.exhaustive)
    if sampler.exhaustive:
        raise NoAnswerError(f"{instance} is unsatisfiable: Gecode proved that it has no solution")
    return _structural_sample(instance, count, seed, deadline)


def complete(instance: Solvable, values: Mapping[Var, int], deadline: float | None = None) -> Configuration | None:
    """An admissible configuration in which these variables have these values, if Gecode finds one."""
    sampler = _Sampler(instance, [kind.name for kind in instance.graph.constraint_types], 1, 0, values)
    sampler.run(deadline, deadline)
    return next(iter(sampler.found), None)


def _note(sampler: _Sampler) -> str:
    if len(sampler.found) > 1 or sampler.count == 1:
        return ""
    return "The instance has only one solution." if sampler.exhaustive else "Only one solution was found in time."


def _structural_sample(instance: Solvable, count: int, seed: int, deadline: float | None) -> Sample:
    graph = instance.graph
    for types in _relaxations(graph):
        sampler = _Sampler(instance, types, count, seed)
        sampler.run(deadline, deadline, persist=False)
        if sampler.found:
            broken = {c.type for found in sampler.found for c in graph.broken(graph.evaluate(found))}
            kept = tuple(kind.name for kind in graph.constraint_types if kind.name not in broken)
            satisfied = f"only {', '.join(kept)}" if kept else "only the domains"
            note = f"Gecode found no solution in time, so the configurations satisfy {satisfied}. --start can give one."
            return Sample(tuple(sampler.found), kept, note if broken else "")
    raise expired("Gecode was looking for a configuration")


def _relaxations(graph: Graph) -> Iterator[frozenset[str]]:
    """Ever fewer constraint types: globals and equations on the cells themselves, then the globals, then none."""
    everything = frozenset(kind.name for kind in graph.constraint_types)
    direct = everything - {c.type for c in graph.constraints if not graph.derived.isdisjoint(c.relation.inputs)}
    whole = direct & {c.type for c in graph.constraints if not isinstance(c.relation, Comparison) or len(c.scope) == 1}
    distinct = whole & {c.type for c in graph.constraints if c.owners is not None}
    yield from (types for types in dict.fromkeys((direct, whole, distinct)) if types and types != everything)
    yield frozenset()


class _Sampler:
    def __init__(
        self, instance: Solvable, types: Collection[str], count: int, seed: int, given: Mapping[Var, int] | None = None
    ) -> None:
        self.count = count
        self.found: dict[Configuration, None] = {}
        self.exhaustive = False
        self._graph = instance.graph
        self._types = frozenset(types)
        self._phases = instance.search
        self._compiler = Compiler.find(instance.minizinc)
        self._random = Random(seed)
        self._given = given or {}
        self._relations = [c.relation for c in self._graph.constraints if c.type in self._types]
        self._deadline: float | None = None

    @cached_property
    def _model(self) -> GecodeModel:
        return GecodeModel(self._graph, self._types, self._given)

    @cached_property
    def _text(self) -> str:
        return self._model.text + self._fixing(self._given)

    @cached_property
    def _failures(self) -> int:
        return min(max(_EFFORT // self._text.count("\n"), 100), 5000)

    def run(self, first_by: float | None, deadline: float | None, persist: bool = True) -> None:
        with suppress(TimeLimitError):
            self._deadline = first_by
            self._guess()
            self._restart()
            for effort in (1, 6, 36) if persist else (1,):
                if not self.found:
                    self._find_first(effort * self._failures)
            self._deadline = deadline
            if self.found:
                self._list_all()
                self._wander()

    @property
    def _is_done(self) -> bool:
        return self.exhaustive or len(self.found) >= self.count

    def _find_first(self, failures: int) -> None:
        searches = [
            (self._annotated(), []),
            (_search("cells", "dom_w_deg", "indomain_min"), ["-restart", "luby", "-restart-scale", "100"]),
            (self._randomly("dom_w_deg"), ["-restart", "luby", "-restart-scale", "50"]),
        ]
        for search, options in searches:
            if not self.found and not self.exhaustive:
                self._keep(self._solve(search, ["-n", "1", *options], failures))

    def _guess(self) -> None:
        misses = 0
        while misses < 3 and not self._is_done and not self._given:
            remaining(self._deadline, "drawing configurations")
            before = len(self.found)
            self._keep(self._accepted(guess(self._graph, self._relations, self._random)))
            misses += len(self.found) == before

    def _restart(self) -> None:
        """Gecode starts afresh after each solution, so they are independent."""
        if not self._is_done:
            options = ["-n", str(2 * self.count), "-restart", "luby", "-restart-scale", "30"]
            self._keep(self._solve(self._randomly("first_fail"), options, self._failures))

    def _list_all(self) -> None:
        """Where solutions are few, one complete search finds them all. Its first few of many would be alike."""
        if not self._is_done:
            output = self._run(self._annotated(), ["-n", str(4 * self.count)], self._failures)
            if "==========" in output:
                solutions = list(dict.fromkeys(self._solutions(output)))
                self._random.shuffle(solutions)
                self._keep(solutions)
                self.exhaustive = all(solution in self.found for solution in solutions)

    def _wander(self) -> None:
        """Large-neighbourhood steps: keep part of the latest solution, forbid one of its values, solve for the rest."""
        free, share = self._graph.free_cells, 0.5
        for _ in range(3 * self.count if free else 0):
            if self._is_done:
                return
            current = next(reversed(self.found))
            changed, *released = self._random.sample(free, max(1, round(share * len(free))))
            kept = {x: current[x] for x in sorted(set(free) - {changed, *released})}
            extra = self._fixing(kept) + f"constraint int_ne({self._model.name(changed)},{current[changed]});\n"
            search = self._randomly("dom_w_deg") if self._random.random() < 0.5 else self._annotated()
            output = self._run(search, ["-n", "1"], max(self._failures // 10, 50), extra)
            self._keep(self._solutions(output))
            share = max(share / 1.5, 0.02) if "UNKNOWN" in output else min(share * 1.25, 1.0)

    def _fixing(self, values: Mapping[Var, int]) -> str:
        return "".join(f"constraint int_eq({self._model.name(x)},{value});\n" for x, value in values.items())

    def _randomly(self, variable_choice: str) -> str:
        shuffled = self._random.sample(self._graph.free_cells, len(self._graph.free_cells))
        return _search(self._model.names(shuffled), variable_choice, "indomain_random")

    def _annotated(self) -> str:
        """The model's own search, then any cells that it leaves open."""
        searches = [
            _search(
                self._model.names(xs),
                phase.variable_choice if phase.variable_choice in _VARIABLE_CHOICES else "first_fail",
                phase.value_choice if phase.value_choice in _VALUE_CHOICES else "indomain_min",
            )
            for phase in self._phases
            if (xs := [x for x in phase.xs if x in self._model.declared])
        ]
        return f"seq_search([{','.join((*searches, _search('cells', 'dom_w_deg', 'indomain_min')))}])"

    def _solve(self, search: str, options: list[str], failures: int) -> list[Configuration]:
        output = self._run(search, options, failures)
        self.exhaustive |= "=====UNSATISFIABLE=====" in output
        return self._solutions(output)

    def _run(self, search: str, options: list[str], failures: int, extra: str = "") -> str:
        options = [*options, "-fail", str(failures), "-r", str(self._random.randrange(1, 2**31))]
        return self._compiler.solve(f"{self._text}{extra}solve :: {search} satisfy;\n", options, self._deadline)

    def _solutions(self, output: str) -> list[Configuration]:
        """Only those that the graph itself accepts."""
        graph, solutions = self._graph, []
        for listed in dict.fromkeys(re.findall(r"cells = array1d\([^\[]*\[([^\]]*)\]", output)):
            cells = [domain.low for domain in graph.domains[: graph.cell_count]]
            for x, value in zip(graph.free_cells, re.findall(r"-?\d+", listed), strict=True):
                cells[x] = int(value)
            solutions += self._accepted(cells)
        return solutions

    def _accepted(self, cells: Sequence[int]) -> list[Configuration]:
        """The configuration, with its derived cells filled in, or nothing if it breaks a constraint."""
        graph = self._graph
        if not all(x in graph.derived or value in graph.domains[x] for x, value in enumerate(cells)):
            return []
        values = graph.evaluate(cells)
        return [tuple(values[: graph.cell_count])] if all(r.holds(values) for r in self._relations) else []

    def _keep(self, solutions: Sequence[Configuration]) -> None:
        for solution in solutions:
            if len(self.found) < self.count:
                self.found.setdefault(solution)


def _search(xs: str, variable_choice: str, value_choice: str) -> str:
    return f"int_search({xs},{variable_choice},{value_choice},complete)"
