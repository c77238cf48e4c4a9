"""After long walks, with most moves undone, incremental values equal values from scratch and the Python reference."""

from dataclasses import replace
from itertools import pairwise, product
from random import Random

import numpy as np
import pytest

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Cycle, Definition
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.arithmetic import Maximum, Power, Quotient, Remainder, Times
from flatzinc_decomp.kinds.element import Element, Lookup
from flatzinc_decomp.kinds.linear import AtMost, Equal, Linear, NotEqual
from flatzinc_decomp.kinds.logic import Truth
from noodle_mzn.search.annealing.annealer import GENERIC_MOVES, Annealer
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.annealing.screening import screen
from noodle_mzn.search.annealing.strategies import Cooling, Penalties, Strategy
from noodle_mzn.search.encoding.instance import Instance
from tests.flatzinc_decomp.kinds.random_kinds import FUNCTIONS, RELATIONS, random_kind
from tests.search.graphs import NOTHING, THREE_OPT, Builder, objective_of, operator, tour, tsp

WANDER = Strategy(Cooling(300, 3), penalties=Penalties(pressure=0.4))
# It writes cells several times, leaves their domains, and asks about constraints on the way.
RUMMAGE = """value(A, D), value(B, E), successor(E, F), set(A, F), swap(A, B),
    for_each(constraint(any, A, C), (swap(C, B), is_violated(any, A, C))), set(B, D)"""
SMALL = Domain.between(-1, 3)
SHOWN = 4


def begin(random):
    """A builder, the variables to use, and cells to define, whose values then show in the configuration."""
    builder = Builder()
    domains = [SMALL, SMALL, Domain.between(0, 2), Domain.of([0, 2, 3]), Domain.between(0, 1), Domain.of([1])]
    cells = builder.array("x", [(1, len(domains))], domains)
    shown = builder.array("shown", [(1, SHOWN)], SMALL)
    variables = [*cells, builder.constant(random.randint(0, 2))]
    # Their ranges are too narrow on purpose: a derived variable may leave its own.
    variables += [builder.define(random_kind(kind, random, cells), 0, 1) for kind in (Linear, Truth)]
    return builder, variables, shown


def show(builder, shown, made):
    for target, function in zip(shown, made, strict=True):
        builder.define(function, target=target)


def check_walk(graph, seed, stops=12):
    """Returns the verdicts that were met."""
    instance, verdicts = Instance(graph), set()
    annealer, fresh, network = Annealer(instance), Annealer(instance), instance.network
    annealer.use([operator(RUMMAGE, graph, preserves=())], GENERIC_MOVES)
    annealer.seed(seed)
    annealer.begin(construct(graph, Random(seed)), WANDER)
    compared = network.variable_count  # the nodes' bookkeeping follows, and may depend on the way there
    for stop in range(stops):
        annealer.advance(12_000, stop / stops, (stop + 1) / stops)
        configuration = annealer.configuration
        fresh.load(configuration)
        assert np.array_equal(annealer.state.values[:compared], fresh.state.values[:compared])

        values = graph.evaluate(configuration)
        assert list(configuration) == values[: graph.cell_count]
        assert all(configuration[x] in graph.domains[x] for x in range(graph.cell_count) if x not in graph.derived)
        holds = [constraint.relation.holds(values) for constraint in graph.constraints]
        assert list(annealer.state.values[network.first_violation : network.variable_count] == 0) == holds
        violated = annealer.trajectory.violated[: annealer.trajectory.violated_count]
        assert sorted(violated) == [number for number, verdict in enumerate(holds) if not verdict]
        if graph.objective:
            assert instance.objective(annealer.trajectory.objective) == values[graph.objective.variable]
            assert instance.objective(annealer.best_score[1]) == objective_of(graph, annealer.best_configuration)
        verdicts.update(holds)
    assert sum(usage.accepted for usage in annealer.usage()) > 0
    return verdicts


@pytest.mark.parametrize("kind", FUNCTIONS, ids=lambda kind: kind.__name__)
def test_function(kind):
    for seed in range(12):
        random = Random(seed)
        builder, variables, shown = begin(random)
        inputs = variables[:6] if kind is Power else variables
        show(builder, shown, [random_kind(kind, random, inputs) for _ in shown])
        builder.require("some", AtMost((1, -1), shown[:2], 0))
        objective = builder.define(Linear((2, -3, 1), shown[1:], 5))
        check_walk(builder.graph(objective, random.choice(["minimize", "maximize"])), seed)


@pytest.mark.parametrize("kind", RELATIONS, ids=lambda kind: kind.__name__)
def test_relation_plain_and_reified(kind):
    verdicts = set()
    for seed in range(16):
        random = Random(seed)
        builder, variables, shown = begin(random)
        show(builder, shown, [Truth(random_kind(kind, random, variables)) for _ in shown])
        for _ in range(3):
            builder.require("plain", random_kind(kind, random, variables))
        verdicts |= check_walk(builder.graph(builder.sum(shown[:2])), seed)
    assert verdicts == {True, False}


@pytest.mark.parametrize("kind", [kind for kind in FUNCTIONS if kind is not Power], ids=lambda k: k.__name__)
def test_cycle(kind):
    for seed in range(8):
        random = Random(seed)
        builder, variables, shown = begin(random)
        raw = [builder.variable(SMALL) for _ in shown]
        members = []
        for target, source in zip(shown, raw, strict=True):
            members.append(Definition(source, random_kind(kind, random, [*variables, *shown, *shown])))
            members.append(Definition(target, Lookup(source, (-1, 0, 1, 2, 3), -1)))
        builder.definitions.append(Cycle(tuple(members), sweeps=random.randint(1, 5)))
        builder.require("after", AllDifferent(shown[:3], NOTHING))
        check_walk(builder.graph(builder.sum(raw[:2])) if seed % 2 else builder.graph(), seed)


@pytest.mark.parametrize("seed", range(40))
def test_network_of_all_kinds(seed):
    random = Random(seed)
    builder, variables, shown = begin(random)
    for _ in range(25):
        kind = random.choice([kind for kind in FUNCTIONS if kind not in (Power, Times)])
        variables.append(builder.define(random_kind(kind, random, variables), -3, 5))
    show(builder, shown, [Linear((1,), (x,), 0) for x in variables[-SHOWN:]])
    for _ in range(6):
        builder.require("any_kind", random_kind(random.choice(RELATIONS), random, variables))
    check_walk(builder.graph(builder.sum(random.sample(variables, 10))), seed)


def test_clauses_and_conjunctions_of_wide_comparisons():
    verdicts = set()
    for seed in range(60):
        random, builder = Random(seed), Builder()
        wide = builder.array("x", [(1, 3)], Domain.of([0, 1, 2, 40]))
        literals = list(builder.array("b", [(1, 2)], Domain.between(0, 1)))

        def junction(random=random, literals=literals):
            xs = tuple(random.choices(literals, k=random.randint(1, 3)))
            signs = tuple(random.choice([1, -1]) for _ in xs)
            return AtMost(signs, xs, random.choice([signs.count(1) - 1, -signs.count(-1), 0]))

        for kind in (AtMost, Equal, NotEqual, Equal, AllDifferent):
            literals.append(builder.define(Truth(random_kind(kind, random, wide)), 0, 1))
        literals += [builder.define(Truth(junction()), 0, 1) for _ in range(3)]
        for _ in range(5):
            builder.require("junction", junction())
        verdicts |= check_walk(builder.graph(), seed, stops=6)
    assert verdicts == {True, False}


def test_a_clause_is_as_far_from_holding_as_its_nearest_literal():
    builder = Builder()
    a, b = builder.array("start", [(1, 2)], Domain.between(0, 100))
    before = [builder.define(Truth(AtMost((1, -1), xs, -10)), 0, 1) for xs in ((a, b), (b, a))]
    builder.require("apart", AtMost((-1, -1), tuple(before), -1))
    annealer = Annealer(Instance(builder.graph()))
    annealer.load((50, 53))
    assert annealer.state.values[annealer.instance.network.first_violation] == 7


@pytest.mark.parametrize("kind", [Times, Power, Quotient, Remainder])
def test_arithmetic_at_the_extremes(kind):
    builder = Builder()
    x, y, result = builder.array("x", [(1, 3)], Domain.between(-(2**62), 2**62))
    builder.define(kind(x, y), target=result)
    graph = builder.graph()
    annealer = Annealer(Instance(graph))
    numbers = [0, 1, 2, 3, 62, 63, 64, 65, 2**31 - 1, 2**31, 2**31 + 1, 3 * 2**30, 2**32, 2**62]
    for pair in product([*numbers, *(-number for number in numbers)], repeat=2):
        annealer.load((*pair, 0))
        assert annealer.configuration[2] == graph.evaluate((*pair, 0))[2], pair


def test_all_different_over_a_huge_range():
    builder = Builder()
    cells = builder.array("x", [(1, 4)], Domain.of([-(10**9), 0, 1, 10**9, 10**9 + 1]))
    builder.require("apart", AllDifferent(cells, NOTHING))
    assert check_walk(builder.graph(), seed=1, stops=40) == {True, False}


def test_terms_of_one_form_share_a_table_and_need_no_nodes():
    builder, size = Builder(), 30
    cells = builder.array("x", [(1, size)], Domain.between(1, size))
    table = tuple(abs(a - b) for a in range(size) for b in range(size))
    indexes = [builder.define(Linear((size, 1), (a, b), -size)) for a in cells for b in cells if a != b]
    graph = builder.graph(builder.sum([builder.define(Lookup(index, table, 1)) for index in indexes]))
    network = Instance(graph).network
    assert network.node_count == 0
    assert len(network.costs.tables) == 1 + size**2
    assert len(network.costs.pairs) == size * (size - 1)
    check_walk(graph, seed=1, stops=3)


@pytest.mark.parametrize(("floor", "is_tabulated"), [(0, True), (9, False)])
def test_branches_are_tabulated_also_under_an_idle_maximum(floor, is_tabulated):
    builder = Builder()
    cells = builder.array("x", [(1, 4)], Domain.between(0, 4))
    terms = [builder.define(Element(a, (builder.constant(3), b, a), 1)) for a, b in pairwise(cells)]
    total = builder.define(Linear((1, 2, 1), tuple(terms), 0), 0, 16)
    graph = builder.graph(builder.define(Maximum((builder.constant(floor), total))))
    assert (Instance(graph).network.node_count == 0) == is_tabulated
    check_walk(graph, seed=1, stops=6)


@pytest.mark.parametrize("spread", [1, 100, 10**4, 10**12])
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_rough_costs_are_lower_bounds(spread, sense):
    builder, random = Builder(), Random(spread)
    cells = builder.array("x", [(1, 5)], Domain.between(-3, 36))
    rows = [(10**15, *(random.randint(-spread, spread) for _ in range(39))) for _ in cells]
    legs = [builder.define(Lookup(x, row, -3)) for x, row in zip(cells, rows, strict=True)]
    network = Instance(builder.graph(builder.sum(legs), sense)).network
    for x, row in zip(cells, rows, strict=True):
        cell = network.cells[x]
        exact = np.array(row) * (1 if sense == "minimize" else -1)
        rough = cell.least + cell.grain * network.costs.rough[cell.costs - 3 : cell.costs + 37].astype(np.int64)
        assert (rough <= exact).all()
        if sense == "minimize":  # one prohibitive cost does not blur the others
            assert np.median(exact - rough) <= spread / 50


def test_the_usual_rise_counts_rare_high_costs_in_full():
    builder = Builder()
    cells = builder.array("x", [(1, 20)], Domain.between(1, 9))
    costs = [builder.define(Lookup(x, (0,) * 8 + (10**6,), 1)) for x in cells]
    annealer = Annealer(Instance(builder.graph(builder.sum(costs))))
    assert screen(annealer, (), (), (1,) * 20).rise == 10**6


@pytest.mark.parametrize("cities", [20, 70, 200])
def test_a_long_tour_is_judged_by_jumps(cities):
    graph = tsp(cities)
    instance, lengths = Instance(graph), set()
    annealer, fresh, network = Annealer(instance), Annealer(instance), instance.network
    annealer.use([operator(THREE_OPT, graph), operator(RUMMAGE, graph)], GENERIC_MOVES)
    for seed in range(30):
        annealer.seed(seed)
        annealer.begin(tour(cities), replace(WANDER, guards=frozenset({0, 1}) if seed % 3 == 0 else frozenset()))
        for stop in range(10):
            annealer.advance(1, stop / 10, stop / 10)
            fresh.load(annealer.configuration)
            violations = slice(network.first_violation, network.variable_count)
            assert np.array_equal(annealer.state.values[violations], fresh.state.values[violations])
            lengths.add(annealer.state.values[network.variable_count - 1])
            assert seed % 3 or graph.is_admissible(annealer.configuration)
    assert 0 in lengths
    assert len(lengths) > 10
