"""Turns each kind of step into a node, with its terms, tables and bookkeeping, and says how it watches its inputs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.arithmetic import Absolute, Maximum, Minimum, Power, Quotient, Remainder, Times
from flatzinc_decomp.kinds.base import Kind, Var, Vars
from flatzinc_decomp.kinds.circuit import Subcircuit, VisitsAll
from flatzinc_decomp.kinds.count import Count
from flatzinc_decomp.kinds.cumulative import Cumulative
from flatzinc_decomp.kinds.element import Element, Lookup, Position
from flatzinc_decomp.kinds.lex import Lex
from flatzinc_decomp.kinds.logic import Member
from flatzinc_decomp.kinds.no_overlap import Diffn, Disjunctive
from flatzinc_decomp.kinds.regular import Regular
from flatzinc_decomp.kinds.table import Table
from noodle_mzn.search.encoding.costs import Tables
from noodle_mzn.search.encoding.set_pool import SetPool
from noodle_mzn.search.encoding.steps import Block, Step, Sum
from noodle_mzn.search.encoding.wiring import Wiring
from noodle_mzn.search.kernels import circuit
from noodle_mzn.search.kernels.network import WORST_VIOLATION, Code, Node, Reaction, Term
from noodle_mzn.search.kernels.pairwise import BOX, BOXES, COUNTS

_PLAIN: dict[type, Code] = {
    Times: Code.TIMES,
    Quotient: Code.QUOTIENT,
    Remainder: Code.REMAINDER,
    Power: Code.POWER,
    Absolute: Code.ABSOLUTE,
    Minimum: Code.MINIMUM,
    Maximum: Code.MAXIMUM,
}
_REACTIONS = {
    Code.MINIMUM: Reaction.IF_LEAST,
    Code.MAXIMUM: Reaction.IF_GREATEST,
    Code.ALL_DIFFERENT: Reaction.RECOUNT,
    Code.NO_OVERLAP: Reaction.MOVE_BOX,
    Code.VISITS_ALL: Reaction.TOUCH,
}
_WRITES_FOR_AN_INPUT = 4
"""The most that a pairwise node puts on the trail when one input changes."""


class Encoder:
    def __init__(self, bounds: Sequence[tuple[int, int]], zero: Var, one: Var) -> None:
        self.nodes: list[Node] = []
        self.terms: list[Term] = []
        self.tables = Tables()
        self.sets = SetPool()
        self.sources: dict[Var, int] = {}
        self.memory = len(bounds)
        """How many addresses are taken."""
        self.scratch = 1
        self.writes = 0
        """The most that one propagation can put on the trail."""
        self._bounds, self._zero, self._one = bounds, zero, one
        self._table_starts: dict[int, int] = {}

    def add(self, block: Block, wiring: Wiring) -> None:
        wiring.nodes += 1
        if block.sweeps is None:
            self._connect(self._encoded(block.steps[0]), len(self.nodes) - 1, wiring)
            return
        number = len(self.nodes)
        self.nodes.append(Node(code=Code.CYCLE, rows=len(block.steps), constant=block.sweeps))
        for step in block.steps:
            self._encoded(step)
        inputs = {x for step in block.steps for x in step.kind.inputs}
        for x in sorted(inputs - {step.target for step in block.steps}):
            wiring.watch(x, number, Reaction.RECOMPUTE, 0)

    def _encoded(self, step: Step) -> Node:
        node = self._sum(step.kind, step.target) if isinstance(step.kind, Sum) else self._node(step.kind)
        node.target, node.reified = step.target, step.reified
        node.worst = 1 if isinstance(step.kind, Sum) and step.kind.is_nominal else WORST_VIOLATION
        self.sources[step.target] = len(self.nodes)
        self.nodes.append(node)
        is_pairwise = node.code in (Code.ALL_DIFFERENT, Code.NO_OVERLAP)
        self.writes += 2 + is_pairwise * _WRITES_FOR_AN_INPUT * (node.end - node.first)
        return node

    def _connect(self, node: Node, number: int, wiring: Wiring) -> None:
        is_sum = Code.SUM <= node.code <= Code.AT_MOST
        reaction = _REACTIONS.get(Code(node.code), Reaction.RECOMPUTE)
        for at in range(node.first, node.end):
            term = self.terms[at]
            if is_sum and at < node.split:
                wiring.watch(term.x, number, Reaction.ADD, term.weight)
            elif is_sum or node.code == Code.POSITION:
                wiring.match(term.x, number, term.weight, term.wanted)
            elif node.code == Code.ELEMENT and at >= node.split:
                wiring.watch(term.x, number, Reaction.IF_SELECTED, at - node.split)
            else:
                wiring.watch(term.x, number, reaction, at - node.first)

    def _sum(self, total: Sum, target: Var) -> Node:
        terms = [Term(x=x, weight=weight) for x, weight in total.terms.items()]
        matches = [Term(x=x, weight=weight, wanted=wanted) for (x, wanted), weight in total.matches.items()]
        state = target if total.code == Code.SUM else self._reserve(1)
        return self._with_terms(total.code, terms, matches, constant=total.constant, state=state)

    def _node(self, kind: Kind) -> Node:
        match kind:
            case Lookup(index, table, first):
                return self._over(Code.LOOKUP, [index], constant=first, rows=len(table), table=self._shared(table))
            case Element(index, xs, first):
                return self._over(Code.ELEMENT, [index], xs, constant=first, rows=len(xs))
            case Count(weights, xs, wanted):
                counted = [Term(x=x, weight=weight) for x, weight in zip(xs, weights, strict=True)]
                return self._with_terms(Code.COUNT, [Term(x=wanted)], counted)
            case Position(xs, wanted, first):
                return self._with_terms(Code.POSITION, [Term(x=x, wanted=wanted) for x in xs], [], constant=first)
            case Member(x, allowed):
                return self._over(Code.MEMBER, [x], set=self.sets.number(allowed))
            case AllDifferent():
                return self._all_different(kind)
            case Disjunctive(starts, durations, strict):
                boxes = [(*task, self._zero, self._one) for task in zip(starts, durations, strict=True)]
                return self._no_overlap(boxes, strict, axes=1)
            case Diffn(xs, ys, widths, heights, strict):
                return self._no_overlap(list(zip(xs, widths, ys, heights, strict=True)), strict, axes=2)
            case VisitsAll(xs, first):
                return self._walk(Code.VISITS_ALL, xs, first, self._reserve(circuit.HEADER + circuit.ROWS * len(xs)))
            case Subcircuit(xs, first):
                return self._walk(Code.SUBCIRCUIT, xs, first, 0)
            case Table(xs, rows):
                return self._over(Code.TABLE, xs, rows=len(rows), columns=len(xs), table=self._shared_rows(rows))
            case Regular():
                return self._regular(kind)
            case Cumulative(starts, durations, demands, capacity):
                self.scratch = max(self.scratch, 4 * len(starts))
                tasks = chain.from_iterable(zip(starts, durations, demands, strict=True))
                hints = self._reserve(1 + 2 * len(starts))
                return self._over(Code.CUMULATIVE, [capacity], tasks, rows=len(starts), state=hints)
            case Lex(xs, ys, strict):
                shared, is_tie_wrong = min(len(xs), len(ys)), len(xs) + strict > len(ys)
                return self._over(Code.LEX, xs[:shared], ys[:shared], constant=is_tie_wrong)
        return self._over(_PLAIN[type(kind)], kind.inputs)

    def _all_different(self, relation: AllDifferent) -> Node:
        low = min((self._bounds[x][0] for x in relation.xs), default=0)
        high = max((self._bounds[x][1] for x in relation.xs), default=0)
        widest = 64 * len(relation.xs) + 1024
        if high - low >= widest:  # in a huge range, values near zero are the likeliest
            low = max(low, min(-widest // 2, high - widest))
        columns = min(high - low + 1, widest)
        exempt, state = self.sets.number(relation.exempt), self._reserve(COUNTS + columns)
        return self._over(Code.ALL_DIFFERENT, relation.xs, constant=low, columns=columns, set=exempt, state=state)

    def _no_overlap(self, boxes: Sequence[Vars], strict: bool, axes: int) -> Node:
        state, sides = self._reserve(BOXES + BOX * len(boxes)), chain.from_iterable(boxes)
        return self._over(Code.NO_OVERLAP, sides, rows=len(boxes), columns=axes, constant=strict, state=state)

    def _walk(self, code: Code, xs: Vars, first: int, hints: int) -> Node:
        self.scratch = max(self.scratch, 2 * len(xs) + 1)
        return self._over(code, xs, rows=len(xs), constant=first, state=hints)

    def _regular(self, relation: Regular) -> Node:
        rows, columns = len(relation.transitions), max(map(len, relation.transitions), default=0)
        padded = (row + (0,) * (columns - len(row)) for row in relation.transitions)
        table = self.tables.add(np.array([relation.start, *chain.from_iterable(padded)], np.int64))
        self.scratch = max(self.scratch, 2 * rows + 2)
        accepting = self.sets.number(relation.accepting)
        return self._over(
            Code.REGULAR, relation.xs, rows=rows, columns=columns, table=table, constant=relation.first, set=accepting
        )

    def _over(self, code: Code, xs: Iterable[Var], more: Iterable[Var] = (), **fields: int) -> Node:
        return self._with_terms(code, [Term(x=x) for x in xs], [Term(x=x) for x in more], **fields)

    def _with_terms(self, code: Code, terms: list[Term], more: list[Term], **fields: int) -> Node:
        first = len(self.terms)
        self.terms += terms + more
        return Node(code=code, first=first, split=first + len(terms), end=len(self.terms), **fields)

    def _reserve(self, addresses: int) -> int:
        self.memory += addresses
        return self.memory - addresses

    def _shared(self, table: tuple[int, ...]) -> int:
        if id(table) not in self._table_starts:
            self._table_starts[id(table)] = self.tables.add(np.array(table, np.int64))
        return self._table_starts[id(table)]

    def _shared_rows(self, rows: tuple[tuple[int, ...], ...]) -> int:
        if id(rows) not in self._table_starts:
            self._table_starts[id(rows)] = self.tables.add(np.array(sorted(rows), np.int64))
        return self._table_starts[id(rows)]
