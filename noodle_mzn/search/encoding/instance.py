"""A graph, prepared for the kernels. Threads share it and only read it."""

from __future__ import annotations

from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from flatzinc_decomp.core.collector import collector_paused
from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.kinds.all_different import AllDifferent
from noodle_mzn.search.encoding.costs import lay_out
from noodle_mzn.search.encoding.families import Families
from noodle_mzn.search.encoding.nodes import Encoder
from noodle_mzn.search.encoding.orders import find_orders
from noodle_mzn.search.encoding.pacing import paced
from noodle_mzn.search.encoding.permutations import Permutations
from noodle_mzn.search.encoding.steps import lower
from noodle_mzn.search.encoding.tabulation import split_objective
from noodle_mzn.search.encoding.taping import TapeLayout
from noodle_mzn.search.encoding.wiring import Wiring
from noodle_mzn.search.kernels.annealing.moves import LONGEST_CHAIN
from noodle_mzn.search.kernels.kinds.linear import AtMostNode, EqualNode
from noodle_mzn.search.kernels.network.layout import (
    NONE,
    Change,
    DecisionArray,
    Leaf,
    Leaves,
    Network,
    Node,
    Order,
    State,
    Term,
    Variable,
)
from noodle_mzn.search.kernels.runtime.random_numbers import Random
from noodle_mzn.search.kernels.runtime.structs import Array, blank, from_columns, packed, zeros

_WIDE = 16


class Instance:
    @collector_paused()
    def __init__(self, graph: Graph, wanted: frozenset[int] = frozenset(), *, deadline: float | None = None) -> None:
        """Raises TimeLimitError if the `time.monotonic` deadline passes first."""
        self.graph, self.wanted = graph, wanted
        """`wanted` variables are kept up to date even if no constraint reads them."""
        objective = split_objective(graph, deadline)
        lowered = lower(graph, objective.rest, wanted, deadline)
        self.units = np.array(lowered.units, np.float64)
        self.permutations = Permutations(graph)
        self.project = lowered.project
        self.has_wide_cells = _has_wide_cells(graph)
        self.families = Families(graph)
        self.priced_families = frozenset(self.families.numbers[self.permutations.constraints].tolist())
        self.tilt = lowered.tilt
        self.tape = TapeLayout(graph, lowered)
        self.has_common_values = any(len(array.cells) > array.domain.size for array in graph.decision_types)
        self.has_successors = any(
            array.cells and array.index_sets == ((array.domain.low, array.domain.high),)
            for array in graph.decision_types
        )
        """Whether some array's values are its own indexes."""
        self._free_cells = np.array(graph.free_cells, np.int64)
        lows, highs = np.array(lowered.bounds, np.int64).T
        self._lows, self._free_bounds = lows, (lows[self._free_cells], highs[self._free_cells])

        encoder = Encoder(lowered.bounds, lowered.zero, lowered.one)
        objective_wiring, constraint_wiring = Wiring(), Wiring()
        for block in paced(lowered.objective_blocks, deadline):
            encoder.add(block, objective_wiring)
        first_other = len(encoder.nodes)
        for block in paced(lowered.other_blocks, deadline):
            encoder.add(block, constraint_wiring)
        terms, count = encoder.terms(), len(lows)
        objective_layer, constraint_layer = (
            encoder.wired(each, terms) for each in (objective_wiring, constraint_wiring)
        )
        self._cache, self._scratch = encoder.cache, encoder.scratch
        self._nodes = encoder.nodes  # they keep their tables alive
        self._trail = LONGEST_CHAIN * (encoder.writes + graph.cell_count) + 8

        layout = lay_out(graph, objective, lowered.rest, lowered.slope, encoder.sets)
        self.cheap = layout.cheap
        self.has_cheap_values = len(layout.cheap) > 0
        orders, beside = find_orders(graph, objective, layout)
        self.has_orders = any(order.stride for order in orders)
        sources = np.full(count, NONE)
        sources[list(encoder.sources)] = list(encoder.sources.values())
        arrays = _decision_arrays(graph)
        self.tracked_values = sum(array.width for array in arrays)
        first_violation = count - len(graph.constraints)
        self.network = Network(
            nodes=packed(Node, encoder.nodes),
            node_count=len(encoder.nodes),
            near_leaves=_leaves(encoder.nodes, first_other, first_violation),
            far_leaves=_leaves(encoder.nodes, _after_definitions(encoder.nodes, first_violation), first_violation),
            terms=from_columns(Term, x=terms.xs, weight=terms.weights, wanted=terms.wanted),
            sets=encoder.sets.packed(),
            variables=from_columns(Variable, low=lows, high=highs, source=sources),
            variable_count=count,
            memory=encoder.memory,
            objective_layer=objective_layer,
            constraint_layer=constraint_layer,
            costs=layout.costs,
            cells=layout.cells,
            cell_count=graph.cell_count,
            free_cells=self._free_cells,
            free_count=len(graph.free_cells),
            arrays=packed(DecisionArray, arrays),
            array_count=len(arrays),
            orders=packed(Order, orders),
            beside=beside,
            first_violation=first_violation,
            constraint_count=len(graph.constraints),
            families=self.families.numbers,
            family_count=len(self.families),
        )

    def objective(self, cost: int) -> int | None:
        """The model's objective, for the cost that the kernels minimise."""
        if self.graph.objective is None:
            return None
        return cost if self.graph.objective.sense == "minimize" else -cost

    @property
    def least_cost(self) -> int:
        if self.graph.objective is None:
            return 0
        domain = self.graph.domains[self.graph.objective.variable]
        return max(domain.low if self.graph.objective.sense == "minimize" else -domain.high, -(2**63))

    def check_range(self, cells: NDArray[np.int64]) -> None:
        """The kernels would read past the end of a table for a value out of range."""
        low, high = self._free_bounds
        values = cells[self._free_cells]
        if ((values < low) | (values > high)).any():
            raise ValueError("the configuration has a value outside its cell's domain")

    def new_state(self, weights: Array[float]) -> State:
        values = np.zeros(self.network.memory, np.int64)
        values[: len(self._lows)] = self._lows
        nodes = self.network.node_count
        return State(
            network=self.network,
            random=Random(),
            values=values,
            trail=blank(Change, self._trail),
            pending=zeros(nodes),
            queue=zeros(nodes // 64 + 1),
            queue_summary=zeros(nodes // 64**2 + 1),
            scratch=zeros(self._scratch),
            cache=zeros(self._cache),
            cheap=self.cheap.copy(),
            weights=weights,
            pressures=np.ones(len(self.families)),
        )


def _after_definitions(nodes: list[Node], first_violation: int) -> int:
    return next((at + 1 for at in reversed(range(len(nodes))) if nodes[at].target < first_violation), 0)


def _leaves(nodes: list[Node], first: int, first_violation: int) -> Leaves:
    own = list(
        takewhile(
            lambda node: node.target >= first_violation and isinstance(node, AtMostNode | EqualNode), nodes[first:]
        )
    )
    items = from_columns(
        Leaf,
        total=[node.total for node in own],
        mirror=[-isinstance(node, EqualNode) for node in own],
        worst=[node.worst for node in own],
        constraint=[node.target - first_violation for node in own],
    )
    return Leaves(first=first, end=first + len(own), items=items)


def _has_wide_cells(graph: Graph) -> bool:
    """Whether some cell holds a quantity: it has many values, and is not one of a set of distinct labels."""
    relations = (constraint.relation for constraint in graph.constraints)
    labels = {x for relation in relations if isinstance(relation, AllDifferent) for x in relation.xs}
    return any(x not in labels and graph.domains[x].size > _WIDE for x in graph.free_cells)


def _decision_arrays(graph: Graph) -> list[DecisionArray]:
    arrays, first, holders = [], 0, 0
    for array in graph.decision_types:
        low, high = (array.domain.low, array.domain.high) if array.domain.ranges else (0, -1)
        width = high - low + 1 if high - low < 4 * len(array.cells) + 64 else 0
        is_vector = len(array.index_sets) == 1
        arrays.append(
            DecisionArray(
                first=first,
                end=first + len(array.cells),
                first_index=array.index_sets[0][0] if is_vector else 0,
                is_vector=is_vector,
                low=low,
                width=width,
                holders=holders,
            )
        )
        first, holders = first + len(array.cells), holders + width
    return arrays
