"""A move that a bound refuses is one that the full evaluation would refuse too."""

from random import Random

import pytest

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.arithmetic import Absolute, Maximum, Minimum, Times
from flatzinc_decomp.kinds.element import Lookup
from flatzinc_decomp.kinds.linear import AtMost, Equal, Linear, NotEqual
from flatzinc_decomp.kinds.logic import Member, Truth
from noodle_mzn.search.annealing.annealer import Annealer
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.annealing.screening import textbook_operators
from noodle_mzn.search.annealing.strategies import Cooling, Penalties, Strategy
from noodle_mzn.search.encoding import shapes
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.annealing.loop import resume
from noodle_mzn.search.kernels.annealing.moves import Move
from noodle_mzn.search.kernels.ndl.machine import SUCCEEDED
from noodle_mzn.search.kernels.network.layout import NONE
from tests.flatzinc_decomp.kinds.random_kinds import random_kind
from tests.search.graphs import Builder, distances, objective_of, tour, tsp


def order(rows, length, is_symmetric):
    builder, count = Builder(), rows * length
    cells = builder.array("x", [(1, rows), (1, length)] if rows > 1 else [(1, length)], Domain.between(0, count - 1))
    lengths = distances(count)
    table = tuple(lengths[a][b] + (0 if is_symmetric else 7 * a * (a > b)) for a in range(count) for b in range(count))
    pairs = [(x, x + 1) for x in cells if (x + 1) % length]
    legs = [builder.define(Lookup(builder.define(Linear((count, 1), pair, 0)), table, 0)) for pair in pairs]
    return builder.graph(builder.sum(legs))


PADDED = (1, 2, 3, 4, 5, 0, 0, 0, 0, 0, 0, 0, 6, 7, 8, 9, *[0] * 8)


@pytest.mark.parametrize(
    ("graph", "start", "name"),
    [
        (tsp(9), tour(9), "two_opt(next)"),
        (order(1, 10, True), tuple(range(10)), "reversal(x)"),
        (order(1, 10, True), tuple(range(10)), "reversed_block_move(x)"),
        (order(1, 10, False), tuple(range(10)), "block_move(x)"),
        (order(1, 10, False), tuple(range(10)), "cross_exchange(x)"),
        (order(2, 12, False), PADDED, "relocation(x_index2)"),
    ],
)
def test_a_move_is_judged_by_its_cuts(graph, start, name):
    annealer = Annealer(Instance(graph))
    assembler, machine, exact = annealer.assembler(), annealer.machine, 0
    entry = assembler.add_drawing(
        next(each for each in textbook_operators(annealer.instance) if each.name == name).program
    )
    annealer.install(assembler)

    def drawn(seed, allowance):
        annealer.load(start)
        annealer.seed(seed)
        machine.allowance, machine.anchor, machine.suspect = allowance, NONE, NONE
        return resume(machine, entry, 1000) == SUCCEEDED and annealer.configuration

    for seed in range(200):
        if neighbour := drawn(seed, 1e300):
            change = objective_of(graph, neighbour) - objective_of(graph, start)
            assert drawn(seed, change) == neighbour
            exact += not drawn(seed, change - 1)
    assert exact > 20


def chains(seed):
    """Values that accumulate along two lines, through every function that a tape has."""
    random, builder = Random(seed), Builder()
    cells = builder.array("x", [(1, 2), (1, 12)], Domain.between(0, 3))
    terms = []
    for line in (cells[:12], cells[12:]):
        level = builder.constant(1)
        for x in line:
            step = builder.define(random_kind(random.choice([Lookup, Absolute, Times, Linear]), random, [x]))
            raised = builder.define(Linear((1, 1, -1), (level, step, x), random.randint(-2, 2)))
            level = builder.define(random.choice([Maximum, Minimum])((raised, x, builder.constant(2))))
            comparison = random_kind(random.choice([AtMost, Equal, NotEqual]), random, [level, x, step])
            builder.require("some", random.choice([comparison, Member(level, Domain.between(0, 5))]))
            terms += [level, builder.define(Truth(comparison), 0, 1)]
    return builder.graph(builder.sum(terms))


@pytest.mark.parametrize("seed", range(12))
def test_a_forecast_refuses_just_what_the_network_refuses(seed):
    graph = chains(seed)
    instance, start, walks = Instance(graph), construct(graph, Random(seed)), []
    assert instance.tape.length > 0
    for is_taped in (False, True):
        annealer = Annealer(instance)
        annealer.use(
            [each for each in textbook_operators(instance) if each.name == "cross_exchange(x_index2)"], [Move.SWAP]
        )
        annealer.begin(start, Strategy(Cooling(3.1, 3.1), penalties=Penalties(0.7, period=10**9)))
        walks.append([])
        for step in range(150):
            # A move that takes a whole batch is the only one in it, so both walks make the same draws.
            for number, (_, arm) in enumerate(annealer.arms):
                arm.is_shut, arm.batches = number != (0 if step % 2 else annealer.arms.sharing.count - 1), 1
                arm.plain_cost, arm.taped_cost = (1e9, 1.0) if is_taped else (1.0, 1e9)
            annealer.seed(step)
            annealer.controller.batch = 1
            annealer.advance(1)
            walks[-1].append(annealer.configuration)
    assert walks[0] == walks[1]
    assert len(set(walks[0])) > 5


def test_little_code_is_generated_where_no_shape_repeats(monkeypatch):
    random, builder, sizes = Random(1), Builder(), []
    cells = builder.array("x", [(1, 60)], Domain.between(0, 1))
    for _ in range(900):
        builder.require("apart", AtMost((1, 1), tuple(random.sample(cells, 2)), 1))
    monkeypatch.setattr(
        shapes, "compiled", lambda found: sizes.append(sum(len(each.forms) for each in found)) or [0] * len(found)
    )
    assert Instance(builder.graph(builder.sum(cells))).tape.length > 0 and sizes[0] < 20
