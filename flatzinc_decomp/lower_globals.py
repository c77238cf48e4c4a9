"""The globals that `mznlib/` keeps whole, in terms of our kinds."""

from __future__ import annotations

from flatzinc_decomp.domain import Domain
from flatzinc_decomp.flatzinc import Expression
from flatzinc_decomp.functions import Count
from flatzinc_decomp.kind import Vars
from flatzinc_decomp.lowering import Lowering, lowers
from flatzinc_decomp.problem import Channel
from flatzinc_decomp.relations import (
    AllDifferent,
    Cumulative,
    Diffn,
    Disjunctive,
    Lex,
    NotEqual,
    Regular,
    Subcircuit,
    Table,
    VisitsAll,
)

E = Expression
NOTHING = Domain(())


@lowers("noodle_all_different")
def _all_different(to: Lowering, xs: E, exempt: E) -> None:
    to.require(AllDifferent(to.vars(xs), to.set(exempt)))


@lowers("noodle_circuit")
def _circuit(to: Lowering, xs: E, first: int) -> None:
    successors = _indexes(to, xs, first)
    to.require(AllDifferent(successors, NOTHING), "all_diff_{}")
    to.require(VisitsAll(successors, first), "all_diff_order")
    for node, successor in enumerate(successors, first):
        to.require(NotEqual((1,), (successor,), node), "self_diff_{}")


@lowers("noodle_subcircuit")
def _subcircuit(to: Lowering, xs: E, first: int) -> None:
    successors = _indexes(to, xs, first)
    to.require(AllDifferent(successors, NOTHING), "all_diff_{}")
    to.require(Subcircuit(successors, first))


@lowers("noodle_inverse")
def _inverse(to: Lowering, f: E, first: int, inverse: E, inverse_first: int) -> None:
    sides = (_indexes(to, f, inverse_first), _indexes(to, inverse, first))
    to.problem.items.append(Channel(to.origin, sides, (first, inverse_first)))


@lowers("noodle_table")
def _table(to: Lowering, xs: E, tuples: E) -> None:
    to.require(Table(to.vars(xs), to.rows(tuples, len(to.vars(xs)))))


@lowers("noodle_regular")
def _regular(to: Lowering, xs: E, symbols: E, transitions: E, start: int, accepting: E) -> None:
    alphabet = to.set(symbols)
    to.require(Regular(to.vars(xs), to.rows(transitions, alphabet.size), alphabet.low, start, to.set(accepting)))


@lowers("noodle_count")
def _count(to: Lowering, weights: E, xs: E, wanted: E, total: E) -> None:
    to.define(to.var(total), Count(to.numbers(weights), to.vars(xs), to.var(wanted)))


@lowers("noodle_cumulative")
def _cumulative(to: Lowering, starts: E, durations: E, demands: E, capacity: E) -> None:
    to.require(Cumulative(to.vars(starts), to.vars(durations), to.vars(demands), to.var(capacity)))


@lowers("noodle_disjunctive")
def _disjunctive(to: Lowering, starts: E, durations: E, strict: int) -> None:
    to.require(Disjunctive(to.vars(starts), to.vars(durations), bool(strict)))


@lowers("noodle_diffn")
def _diffn(to: Lowering, xs: E, ys: E, widths: E, heights: E, strict: int) -> None:
    to.require(Diffn(to.vars(xs), to.vars(ys), to.vars(widths), to.vars(heights), bool(strict)))


@lowers("noodle_lex")
def _lex(to: Lowering, xs: E, ys: E, strict: int) -> None:
    to.require(Lex(to.vars(xs), to.vars(ys), bool(strict)))


def _indexes(to: Lowering, xs: E, first: int) -> Vars:
    """Variables whose values are indexes, from `first`, of an array as long as theirs."""
    variables = to.vars(xs)
    for x in variables:
        to.restrict(x, Domain.between(first, first + len(variables) - 1))
    return variables
