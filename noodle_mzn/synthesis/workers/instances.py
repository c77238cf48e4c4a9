"""Whole instances on the workers, for the jobs that use the compiled search or CP-SAT."""

from __future__ import annotations

import hashlib
import pickle
import threading
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from flatzinc_decomp.exact.cp_sat import CpSat
from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.ndl.attributes import variables_read
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.search.lns.neighbourhoods import Neighbourhood
from noodle_mzn.search.lns.synthesized import synthesized_neighbourhoods
from noodle_mzn.search.lns.topology import Topology
from noodle_mzn.search.lns.trials import FragmentTrials
from noodle_mzn.search.records import Operator, Trial

if TYPE_CHECKING:
    from noodle_mzn.search.annealing.screening import Profile
    from noodle_mzn.search.annealing.trials import Trials
    from noodle_mzn.search.operators.matching import Matcher

_KEPT = 3
_PROFILED = 3
"""Starts."""


@dataclass(frozen=True)
class PackedInstance:
    """It travels whole with every batch, as the cases do."""

    key: str
    packed: bytes

    @staticmethod
    def of(graph: Graph, search: Sequence[Phase]) -> PackedInstance:
        # A copy of the graph has none of its cached properties.
        packed = zlib.compress(pickle.dumps((replace(graph), search)), 1)
        return PackedInstance(hashlib.sha256(packed).hexdigest(), packed)


class Prepared:
    """The forms of one instance, each made when a job first needs it."""

    def __init__(self, instance: PackedInstance) -> None:
        self.graph: Graph
        self.graph, self._search = pickle.loads(zlib.decompress(instance.packed))
        self._trials: dict[frozenset[int], Trials] = {}
        self._textbooks: dict[Configuration, list[Operator]] = {}
        self._matchers: dict[Trials, Matcher] = {}
        self._neighbourhoods: dict[tuple[Operator, ...], list[Neighbourhood]] = {}

    @cached_property
    def topology(self) -> Topology:
        return Topology(self.graph)

    @cached_property
    def dependencies(self) -> Dependencies:
        graph = self.graph
        return Dependencies(graph, graph.constraints, [graph.objective.variable] if graph.objective else [])

    @cached_property
    def fragments(self) -> FragmentTrials:
        return FragmentTrials(self.graph, self._search)

    def anneal(self, operators: Sequence[Operator], start: Configuration, work: int, seed: int) -> Trial:
        return self._trials_for(each.program for each in operators).run(operators, start, work=work, seed=seed)

    def textbook(self, start: Configuration) -> list[Operator]:
        if start not in self._textbooks:
            self._textbooks[start] = self._trials_for(()).textbook(start)
        return self._textbooks[start]

    def profile(self, program: Program, starts: Sequence[Configuration]) -> Profile:
        """What a few hundred uniform draws give."""
        operator = Operator("", program, frozenset())
        return self._trials_for([program]).profiles([operator], starts[:_PROFILED])[0]

    def matcher(self, program: Program) -> Matcher:
        from noodle_mzn.search.operators.matching import Matcher

        trials = self._trials_for([program])
        if trials not in self._matchers:
            self._matchers[trials] = Matcher(trials.instance)
        return self._matchers[trials]

    def neighbourhoods(self, operators: tuple[Operator, ...]) -> list[Neighbourhood]:
        if operators not in self._neighbourhoods:
            instance = self._trials_for(each.program for each in operators).instance
            self._neighbourhoods[operators] = synthesized_neighbourhoods(instance, operators)
        return self._neighbourhoods[operators]

    def _trials_for(self, programs: Iterable[Program]) -> Trials:
        from noodle_mzn.search.annealing.trials import Trials

        wanted = variables_read(self.graph, programs)
        if wanted not in self._trials:
            self._trials[wanted] = Trials(self.graph, wanted)
        return self._trials[wanted]


CP_SAT = CpSat()
"""Its process starts on demand, and serves whichever job holds an instance."""
_instances: dict[str, Prepared] = {}
_lock = threading.Lock()


@contextmanager
def prepared(instance: PackedInstance) -> Iterator[Prepared]:
    """A worker keeps the latest few. On a cluster it may have threads, which take turns."""
    with _lock:
        if instance.key not in _instances:
            if len(_instances) == _KEPT:
                del _instances[next(iter(_instances))]
            _instances[instance.key] = Prepared(instance)
        yield _instances[instance.key]
