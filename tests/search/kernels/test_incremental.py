"""Globals that are long enough to be updated incrementally: their violations, repairs and cost for a move."""

from itertools import product
from random import Random

import pytest

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.arithmetic import Power
from flatzinc_decomp.kinds.circuit import Subcircuit
from flatzinc_decomp.kinds.cumulative import Cumulative
from flatzinc_decomp.kinds.lex import Lex
from flatzinc_decomp.kinds.linear import AtMost, Linear
from flatzinc_decomp.kinds.logic import Truth
from flatzinc_decomp.kinds.regular import Regular
from flatzinc_decomp.kinds.table import Table
from noodle_mzn.search.annealing.annealer import GENERIC_MOVES, Annealer
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.annealing.strategies import Penalties, Strategy
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.annealing.moves import Move
from tests.flatzinc_decomp.kinds.random_kinds import FUNCTIONS, RELATIONS, random_kind
from tests.search.graphs import THREE_OPT, Builder, operator
from tests.search.kernels.test_evaluation import RUMMAGE, WANDER
from tools.bench_globals import CASES, cost_of_a_move

SIMPLE_MOVES = [move for move in GENERIC_MOVES if move <= Move.JUMP]
NO_THREE_ALIKE = ((2, 4, 1), (3, 4, 1), (0, 4, 1), (2, 5, 1), (2, 0, 1))


def cumulative(builder, random):
    starts = builder.array("start", [(1, 60)], Domain.between(-20, 200))
    sizes = builder.array("size", [(1, 6)], Domain.between(-1, 8))
    constants = [builder.constant(value) for value in range(1, 5)]
    tripled = builder.define(Linear((3,), sizes[:1], 0), 0, 8)  # it leaves the range that the table expects
    durations, demands = (tuple(random.choices([*sizes, *constants * 8], k=59)) for _ in range(2))
    capacity = random.choice([sizes[1], constants[3]])
    return Cumulative((*starts[:-1], starts[0]), (*durations, tripled), (*demands, constants[0]), capacity)


def overload(relation, values):
    tasks = [
        [values[x] for x in task] for task in zip(relation.starts, relation.durations, relation.demands, strict=True)
    ]
    levels = (
        sum(max(use, 0) for start, length, use in tasks if 0 <= time - start < length) for time in range(-20, 230)
    )
    return sum(max(level - max(values[relation.capacity], 0), 0) for level in levels)


def regular(builder, random):
    xs = builder.array("x", [(1, 80)], Domain.between(0, 4))
    scrambled = tuple(tuple(random.randint(0, 6) for _ in range(3)) for _ in range(6))
    return Regular((*xs, xs[3]), random.choice([NO_THREE_ALIKE, scrambled]), 1, 1, Domain.of([1, 4]))


def replacements(relation, values):
    costs = {relation.start: 0}
    for x in relation.xs:
        steps = [
            (cost + (symbol != values[x]), reached)
            for state, cost in costs.items()
            for symbol, reached in enumerate(relation.transitions[state - 1], relation.first)
        ]
        costs = {reached: cost for cost, reached in sorted(steps, reverse=True) if reached}
    return min((cost for state, cost in costs.items() if state in relation.accepting), default=len(relation.xs) + 1)


def subcircuit(builder, random):
    return Subcircuit(builder.array("next", [(1, 150)], Domain.between(0, 150)), 1)


def missed(relation, values):
    members = [node for node, x in enumerate(relation.xs, 1) if values[x] != node]
    met, node = set(), members[-1] if members else 0
    while node and node not in met:
        met.add(node)
        node = values[relation.xs[node - 1]]
    return max(len(members) - len(met), 0) + (node != members[-1]) if members else 0


def lex(builder, random):
    xs = builder.array("x", [(1, 24)], Domain.between(0, 1))
    return Lex(xs[:12], (*xs[:3], *xs[15:]), random.random() < 0.5)


def disorder(relation, values):
    places = [at for at, (x, y) in enumerate(zip(relation.xs, relation.ys, strict=True)) if values[x] != values[y]]
    return 0 if relation.holds(values) else 12 - places[0] if places else 1


def violations(graph, start, seed, strategy):
    """The values and the one constraint's violation, along a walk in which most moves are undone."""
    annealer = Annealer(Instance(graph))
    texts = (RUMMAGE, THREE_OPT.replace("all_diff_next", "any"))
    annealer.use([operator(text, graph, preserves=()) for text in texts], GENERIC_MOVES if seed % 2 else SIMPLE_MOVES)
    annealer.seed(seed)
    annealer.begin(start, strategy)
    for stop in range(25):
        annealer.advance(8000, stop / 25, (stop + 1) / 25)
        yield graph.evaluate(annealer.configuration), annealer.state.values[annealer.instance.network.first_violation]


@pytest.mark.parametrize(
    ("build", "oracle"), [(cumulative, overload), (regular, replacements), (subcircuit, missed), (lex, disorder)]
)
def test_the_violation_after_moves_and_undoing(build, oracle):
    met = set()
    for seed, pressure in enumerate([0.01, 0.01, 0.5, 0.5, 4.0, 4.0]):
        builder, random = Builder(), Random(seed)
        builder.require("long", relation := build(builder, random))
        graph = builder.graph()
        start = (*range(2, 101), 1, *range(101, 151)) if build is subcircuit else construct(graph, random)
        strategy = Strategy(None, penalties=Penalties(pressure))
        for values, violation in violations(graph, start, seed, strategy):
            assert violation == oracle(relation, values)
            met.add(violation)
    assert 0 in met
    assert len(met) > 3


@pytest.mark.parametrize("rows", [20, 400])
def test_a_table_finds_any_row_that_is_one_change_away(rows):
    builder, random = Builder(), Random(rows)
    table = tuple(tuple(random.randint(0, 4) for _ in range(5)) for _ in range(rows))
    builder.require("listed", Table(builder.array("x", [(1, 5)], Domain.between(0, 4)), table))
    annealer = Annealer(Instance(builder.graph()))
    for word in random.sample(list(product(range(5), repeat=5)), 300):
        annealer.load(word)
        violation = annealer.state.values[annealer.instance.network.first_violation]
        least = min(sum(a != b for a, b in zip(word, row, strict=True)) for row in table)
        assert violation == least if least <= 1 or rows == 20 else least <= violation <= 5


@pytest.mark.parametrize("name", CASES)
def test_a_broken_one_suggests_its_own_repair(name):
    case = CASES[name](300)
    annealer, mended = Annealer(Instance(case.graph)), 0
    for seed in range(10):
        random, broken = Random(seed), list(case.solution)
        while case.graph.is_admissible(broken):
            broken, cell = list(case.solution), random.choice(case.graph.free_cells)
            broken[cell] = random.randint(case.graph.domains[cell].low, case.graph.domains[cell].high)
        annealer.use((), [Move.GUIDED_CHANGE])
        annealer.seed(seed)
        annealer.begin(broken, Strategy(None, penalties=Penalties(100.0)))
        annealer.advance(1)  # a batch of a few moves
        mended += annealer.best_score[0] == 0
    assert mended >= 8


@pytest.mark.parametrize("name", CASES)
def test_ten_times_the_size_is_at_most_three_times_the_work(name):
    small, large = (cost_of_a_move(CASES[name](size), 2_000_000).work for size in (300, 3000))
    assert large <= 3 * small


@pytest.mark.parametrize("seed", range(30))
def test_huge_numbers_neither_crash_nor_hang(seed):
    random, builder, huge = Random(seed), Builder(), 2**62
    domains = [(-huge, huge), (0, huge), (-huge, 5 - huge), (huge - 40, huge), (0, 100), (0, 100), (0, 3)]
    variables = list(builder.array("x", [(1, len(domains))], [Domain.between(*ends) for ends in domains]))
    variables += [builder.constant(value) for value in (huge, -huge, 3)]
    for _ in range(8):
        xs = tuple(random.sample(variables, 2))
        weights = tuple(random.choices([1, -1, huge, -huge], k=2))
        kind = random.choice([kind for kind in FUNCTIONS if kind is not Power])
        for function in (
            Linear(weights, xs, huge),
            Truth(AtMost(weights, xs, -huge)),
            random_kind(kind, random, variables),
        ):
            variables.append(builder.define(function, -(huge**2), huge**2))
    for kind in RELATIONS:
        builder.require(
            "any_kind", random_kind(kind, random, random.choice([variables, variables[:10], variables[4:6]]))
        )
    graph = builder.graph(builder.sum(random.sample(variables, 5), -(huge**2), huge**2))
    annealer = Annealer(Instance(graph))
    annealer.use((), GENERIC_MOVES)
    annealer.begin(construct(graph, random), WANDER)
    annealer.advance(300_000)
    assert all(annealer.configuration[x] in graph.domains[x] for x in graph.free_cells)
    assert sum(usage.moves for usage in annealer.usage()) > 20
