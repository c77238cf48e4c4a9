"""CP-SAT has exactly the solutions of the reference meaning: for every kind, whole and in fragments."""

from contextlib import closing
from dataclasses import replace
from itertools import product
from random import Random

import pytest

from flatzinc_decomp import load
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.exact.cp_sat import CpSat, Found
from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.posting import Fragment, Posting
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.arithmetic import Times
from flatzinc_decomp.kinds.circuit import VisitsAll
from flatzinc_decomp.kinds.element import Position
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, Linear, NotEqual
from flatzinc_decomp.kinds.logic import Member, Truth
from tests.flatzinc_decomp.kinds.random_kinds import FUNCTIONS, RELATIONS, random_kind
from tests.search.graphs import Builder


@pytest.fixture(scope="module")
def solutions():
    def listed(graph, fragment=None):
        posting = Posting(Dependencies(graph, graph.constraints), fragment)
        solver.begin(posting.text(), {"enumerate_all_solutions": True}, posting.width)
        *events, ended = solver.events(lambda: False)
        assert ended.is_complete
        return {tuple(posting.cells(event.values)) for event in events if isinstance(event, Found)}

    with closing(CpSat()) as solver:
        yield listed


def admissible(graph, choices):
    return set(filter(graph.is_admissible, product(*choices)))


def random_graph(kind, random):
    """Four cells, and the kind on them, on constants and on multiples of them. A function must equal the last cell."""
    low = random.choice((-2, 0, 0, 1))
    domains = [Domain.of(random.sample(range(low, low + 5), random.randint(2, 4))) for _ in range(4)]
    builder = Builder()
    cells = builder.array("x", [(1, 4)], domains)
    scaled = builder.define(Linear((random.choice((-2, -1, 1, 2)),), cells[:1], random.randint(-1, 1)))
    variables = [*cells, *cells, builder.constant(random.randint(0, 2)), scaled]
    made = random_kind(kind, random, variables)
    while isinstance(made, Truth) and not isinstance(made.relation, Comparison | Member):
        made = random_kind(kind, random, variables)
    if kind in (VisitsAll, Position) and random.random() < 0.5:
        made = replace(made, xs=cells)
        builder.require("distinct", AllDifferent(cells, Domain(())))
    if kind in FUNCTIONS:
        made = random.choice((Equal, AtMost))((1, -1), (builder.define(made, -(2**62), 2**62), cells[-1]), 0)
    builder.require("own", made)
    return builder.graph()


@pytest.mark.parametrize("kind", [*FUNCTIONS, *RELATIONS], ids=lambda kind: kind.__name__)
def test_the_same_solutions_as_the_reference(solutions, kind):
    for seed in range(12):
        random = Random(seed)
        graph = random_graph(kind, random)
        expected = admissible(graph, graph.domains[:4])
        assert solutions(graph) == expected, seed
        if expected:
            start, freed = random.choice(sorted(expected)), frozenset(random.sample(range(4), 2))
            choices = [graph.domains[x] if x in freed else [start[x]] for x in range(4)]
            assert solutions(graph, Fragment(graph.evaluate(start), freed)) == admissible(graph, choices), seed


@pytest.mark.parametrize("kind", [AtMost, Equal, NotEqual])
@pytest.mark.parametrize("low", [0, 1])
def test_comparisons_that_may_be_clauses_or_conjunctions(solutions, kind, low):
    for weights, bound in product([(1, 1, 1), (1, -1, -1), (-1, -1, -1), (1, 2, 0)], range(-4, 6)):
        builder = Builder()
        *xs, truth = builder.array("x", [(1, 4)], [Domain.between(low, low + 1)] + [Domain.between(0, 1)] * 3)
        builder.require("own", Equal((1, -1), (builder.define(Truth(kind(weights, tuple(xs), bound))), truth), 0))
        graph = builder.graph()
        assert solutions(graph) == admissible(graph, graph.domains[:4]), (weights, bound)


def test_values_along_a_route(solutions, written):
    graph = load(
        written("""include "circuit.mzn"; array[1..5] of var 1..5: next; array[1..5] of var 0..20: load;
        constraint circuit(next) /\\ load[1] = 0 /\\ load[3] <= 5;
        constraint forall(i in 2..5)(load[next[i]] = load[i] + i \\/ next[i] = 1) /\\ load[next[1]] = 1;""")
    ).graph
    nexts = {solution[:5] for solution in solutions(graph)}
    assert len(nexts) == 10  # 3 comes first, or right after a first 2 or 4


@pytest.mark.parametrize("apart", ["disjunctive(s, d)", "cumulative(s, d, [2, 2, 1], 2)", "CLAUSES"])
def test_shifted_tasks_keep_their_order(solutions, written, apart):
    clauses = "forall(i, j in 1..3 where i < j)(s[i] + d[i] <= s[j] \\/ s[j] + d[j] <= s[i])"
    model = f"""include "globals.mzn"; array[1..3] of var 0..6: s; array[1..3] of int: d = [2, 1, 2];
        constraint {apart.replace("CLAUSES", clauses)};"""
    graph = load(written(model)).graph
    fragment = Fragment(graph.evaluate((0, 3, 5)), frozenset({2}), frozenset({0, 1}))
    assert solutions(graph, fragment) == {s for s in admissible(graph, graph.domains[:3]) if s[0] < s[1]}


def test_clipping_is_noticed():
    builder = Builder()
    (x,) = builder.array("x", [(1, 1)], Domain.between(0, 2**40))
    builder.require("large", AtMost((-1,), (builder.define(Times(x, x), -(2**90), 2**90),), -5))
    graph = builder.graph()
    assert Posting(Dependencies(graph, graph.constraints)).is_clipped
    assert not Posting(Dependencies(graph, ())).is_clipped
