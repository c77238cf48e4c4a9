"""The operators of a solve, and the forms of its instance that the local searches share."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.ndl.attributes import variables_read
from noodle_mzn.search.compilation import Compilation
from noodle_mzn.search.lns.topology import Topology
from noodle_mzn.search.records import Operator

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.instance import Instance


class Moves:
    def __init__(
        self,
        graph: Graph,
        search: Sequence[Phase],
        operators: Sequence[Operator],
        start: Configuration | None,
        deadline: float | None,
        with_textbook: bool = True,
    ) -> None:
        self.with_textbook = with_textbook
        self.operators = tuple(operators)
        """A synthesis during the solve replaces them."""
        self.start = start
        """Where the search for a first solution starts, if the model says."""
        self.compilation = Compilation()
        self._graph, self._search, self._deadline = graph, search, deadline
        self._annealed = graph
        self._instance: Instance | None = None
        self._lock = threading.Lock()

    @property
    def editing(self) -> tuple[Operator, ...]:
        return tuple(operator for operator in self.operators if not operator.relaxes)

    @property
    def relaxing(self) -> tuple[Operator, ...]:
        return tuple(operator for operator in self.operators if operator.relaxes)

    @cached_property
    def topology(self) -> Topology:
        return Topology(self._graph, self._search)

    @property
    def instance(self) -> Instance:
        """The first use loads Numba."""
        from noodle_mzn.search.encoding.instance import Instance

        with self._lock:
            wanted = variables_read(self._graph, (operator.program for operator in self.operators))
            if self._instance is None or self._instance.graph is not self._annealed or wanted - self._instance.wanted:
                self._instance = Instance(self._annealed, wanted, deadline=self._deadline)
            return self._instance

    def heed_redundant(self) -> None:
        """For a model whose redundant constraints turn out to forbid something."""
        graph = self._annealed
        if graph.redundant:
            self._annealed = replace(graph, constraints=(*graph.constraints, *graph.redundant), redundant=())
