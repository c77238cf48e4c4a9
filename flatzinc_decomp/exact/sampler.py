"""Draws configurations that satisfy some constraint types, by ever dearer means until it has enough."""

from __future__ import annotations

import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from functools import cached_property
from random import Random

from flatzinc_decomp.core.deadline import expired, remaining
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.errors import TimeLimitError
from flatzinc_decomp.exact.cp_model import WIDEST, UnsupportedError
from flatzinc_decomp.exact.cp_sat import LEAN, CpSat, Ended, Found, InvalidModelError, Parameters, for_proofs
from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.formulation import NARROWER, hint, search_strategy
from flatzinc_decomp.exact.guessing import guess
from flatzinc_decomp.exact.posting import Fragment, Posting
from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.kinds.base import Var

_WORK = 0.25
"""CP-SAT's deterministic seconds for one ordinary search."""
_MISSES = 3
_LIGHT: Parameters = {**LEAN, "keep_all_feasible_solutions_in_presolve": True, "hint_conflict_limit": 200}
"""Presolve would otherwise fix whatever it can to one value, and all samples would share those."""
_FIRST_SOLUTION: tuple[Parameters, ...] = (
    LEAN,
    {**LEAN, "search_branching": "FIXED_SEARCH"},
    {"search_branching": "PORTFOLIO_WITH_QUICK_RESTART_SEARCH", "linearization_level": 0},
    {"search_branching": "AUTOMATIC_SEARCH", "linearization_level": 1},
)


class Sampler:
    def __init__(
        self,
        graph: Graph,
        search: Sequence[Phase],
        types: Collection[str],
        count: int,
        seed: int,
        given: Mapping[Var, int] | None = None,
    ) -> None:
        """`given` variables have those values in every configuration."""
        self.count = count
        self.found: dict[Configuration, None] = {}
        self.exhaustive = False
        """Whether it is proved that there are no others."""
        self._graph, self._search, self._given = graph, search, given or {}
        kept = set(types)
        self._constraints = [constraint for constraint in graph.constraints if constraint.type in kept]
        self._random = Random(seed)
        self._solver = CpSat()
        self._widest = WIDEST
        self._is_hard = False
        """Whether a search of the whole instance has run out of work. More of them would too."""
        self._deadline: float | None = None

    def run(self, first_by: float | None, deadline: float | None, persist: bool = True) -> None:
        with closing(self._solver):
            for widest in (WIDEST, *NARROWER):
                self._widest = widest
                try:
                    return self._run(first_by, deadline, persist)
                except InvalidModelError:
                    vars(self).pop("_whole", None)  # only a fragment may have been posted so far
                except (TimeLimitError, UnsupportedError):
                    break
        return None

    def _run(self, first_by: float | None, deadline: float | None, persist: bool) -> None:
        self._deadline = deadline if self.found else first_by
        self._guess()
        self._follow_guesses(until=1)
        for effort in (2, 12) if persist else ():
            for parameters in _FIRST_SOLUTION:
                if not self.found and not self.exhaustive:
                    self._solve_whole(self._whole[2], parameters, effort * _WORK)
        self._deadline = deadline
        if self.found:
            self._follow_guesses(until=self.count)
            self._list_all()
            self._wander()

    @property
    def _is_done(self) -> bool:
        return self.exhaustive or len(self.found) >= self.count

    @cached_property
    def _dependencies(self) -> Dependencies:
        return Dependencies(self._graph, self._constraints, self._given)

    @cached_property
    def _whole(self) -> tuple[Posting, str, str]:
        """The model, its text, and that of the search annotation."""
        posting = Posting(self._dependencies, None, self._deadline, self._widest)
        for x, value in self._given.items():
            posting.narrow(x, Domain.between(value, value))
        annotation = search_strategy(posting, self._search)
        return posting, posting.text(), annotation

    def _guess(self) -> None:
        misses = 0
        while misses < _MISSES and not self._is_done and not self._given:
            remaining(self._deadline, "drawing configurations")
            misses += not self._keep(self._accepted(self._guessed()))

    def _guessed(self) -> list[int]:
        return guess(self._graph, [constraint.relation for constraint in self._constraints], self._random)

    def _random_hint(self, posting: Posting, cells: Sequence[Var]) -> str:
        guessed = self._guessed()
        return hint(posting, ((x, guessed[x]) for x in self._random.sample(cells, len(cells))))

    def _follow_guesses(self, until: int) -> None:
        """Each search starts from another random configuration, so the solutions are independent."""
        misses = 0
        while misses < _MISSES and len(self.found) < until and not self._is_done and not self._is_hard:
            before = len(self.found)
            ended = self._solve_whole(self._random_hint(self._whole[0], self._graph.free_cells), _LIGHT, _WORK)
            self._is_hard = ended.status == "UNKNOWN"
            misses += len(self.found) == before

    def _list_all(self) -> None:
        """Where solutions are few, one complete search finds them all. Its first few of many would be alike."""
        if not self._is_done and not self._is_hard:
            posting, text, _ = self._whole
            parameters = {**_LIGHT, "enumerate_all_solutions": True}
            solutions, ended = self._solve(posting, text, parameters, _WORK, most=4 * self.count)
            if ended.is_complete:
                self._random.shuffle(solutions)
                self._keep(solutions)
                self.exhaustive = self._is_faithful and all(solution in self.found for solution in solutions)

    def _wander(self) -> None:
        """Large-neighbourhood steps: keep part of the latest solution, forbid one of its values, solve for the rest."""
        free, share = self._graph.free_cells, 0.5
        for _ in range(3 * self.count if free else 0):
            if self._is_done:
                return
            values = self._graph.evaluate(next(reversed(self.found)))
            freed = self._random.sample(free, max(1, round(share * len(free))))
            posting = Posting(self._dependencies, Fragment(values, frozenset(freed)), self._deadline, self._widest)
            posting.narrow(freed[0], self._graph.domains[freed[0]].without(Domain.of([values[freed[0]]])))
            solutions, ended = self._solve(
                posting, posting.text() + self._random_hint(posting, freed), _LIGHT, _WORK / 4
            )
            self._keep(solutions)
            share = min(share * 1.25, 1.0) if ended.is_complete else max(share / 1.5, 0.02)

    @property
    def _is_faithful(self) -> bool:
        return self._graph.is_complete and not self._whole[0].is_clipped

    def _solve_whole(self, extra: str, parameters: Parameters, work: float) -> Ended:
        posting, text, _ = self._whole
        solutions, ended = self._solve(posting, text + extra, parameters, work)
        self._keep(solutions)
        self.exhaustive = ended.status == "INFEASIBLE" and self._is_faithful
        return ended

    def _solve(
        self, posting: Posting, text: str, parameters: Parameters, work: float, most: int | None = None
    ) -> tuple[list[Configuration], Ended]:
        limits = {"max_deterministic_time": work, "random_seed": self._random.randrange(2**31)}
        self._solver.begin(text, {**for_proofs(parameters, posting), **limits}, posting.width, most)
        solutions = []
        for event in self._solver.events(lambda: self._deadline is not None and time.monotonic() > self._deadline):
            if isinstance(event, Found):
                solutions += self._accepted(posting.cells(event.values))
            elif isinstance(event, Ended):
                return list(dict.fromkeys(solutions)), event
        raise expired("CP-SAT was searching")

    def _accepted(self, cells: Sequence[int]) -> list[Configuration]:
        """The configuration, with its derived cells filled in, or nothing if it breaks a constraint."""
        graph = self._graph
        if not all(x in graph.derived or value in graph.domains[x] for x, value in enumerate(cells)):
            return []
        values = graph.evaluate(cells)
        holds = all(constraint.relation.holds(values) for constraint in self._constraints)
        return [tuple(values[: graph.cell_count])] if holds else []

    def _keep(self, solutions: Sequence[Configuration]) -> bool:
        """Whether one of them was new."""
        before = len(self.found)
        for solution in solutions:
            if len(self.found) < self.count:
                self.found.setdefault(solution)
        return len(self.found) > before
