"""The moves for start times: what they find in a graph, and that they reach optima known from enumeration."""

from itertools import combinations, permutations
from random import Random

import pytest

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.arithmetic import Absolute, Maximum
from flatzinc_decomp.kinds.cumulative import Cumulative
from flatzinc_decomp.kinds.linear import AtMost, Equal, Linear, NotEqual
from flatzinc_decomp.kinds.logic import Truth
from flatzinc_decomp.kinds.no_overlap import Disjunctive
from noodle_mzn.search.annealing.annealer import GENERIC_MOVES, Annealer
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.annealing.strategies import BREAKOUT, Cooling, Strategy
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.annealing.moves import Move
from tests.search.graphs import Builder, latin, objective_of, queens
from tests.search.kernels.test_evaluation import check_walk

FORMS = ("clauses", "disjunctive", "cumulative", "optional", "conditional")
TASKS, HORIZON = 6, Domain.between(0, 400)


def workshop(seed, form):
    """Six tasks on two machines, with precedences. In the last two forms a task's machine is a decision."""
    random, builder = Random(seed), Builder()
    lengths = [random.randint(1, 30) for _ in range(TASKS)]
    machines = [random.randint(0, 1) for _ in range(TASKS)]
    precedences = random.sample(list(combinations(range(TASKS), 2)), 3)
    starts = builder.array("start", [(1, TASKS)], HORIZON)
    is_flexible = form in ("optional", "conditional")
    chosen = builder.array("machine", [(1, TASKS)], Domain.between(0, 1)) if is_flexible else ()
    durations, one = [builder.constant(length) for length in lengths], builder.constant(1)

    def before(a, b):
        return AtMost((1, -1), (starts[a], starts[b]), -lengths[a])

    for a, b in precedences:
        builder.require("precedes", before(a, b))
    for a, b in combinations(range(TASKS), 2):
        if form == "conditional" or (form == "clauses" and machines[a] == machines[b]):
            literals = [before(a, b), before(b, a), *([NotEqual((1, -1), (chosen[a], chosen[b]), 0)] if chosen else [])]
            truths = tuple(builder.define(Truth(literal), 0, 1) for literal in literals)
            builder.require("apart", AtMost((-1,) * len(truths), truths, -1))
    for machine in (0, 1):
        own = [task for task in range(TASKS) if machines[task] == machine]
        xs, sizes = tuple(starts[task] for task in own), tuple(durations[task] for task in own)
        if form == "disjunctive":
            builder.require("apart", Disjunctive(xs, sizes, False))
        elif form == "cumulative":
            builder.require("apart", Cumulative(xs, sizes, (builder.constant(2),) * len(own), builder.constant(3)))
        elif form == "optional":
            demands = tuple(builder.define(Truth(Equal((1,), (x,), machine)), 0, 1) for x in chosen)
            builder.require("apart", Cumulative(starts, tuple(durations), demands, one))
    ends = tuple(builder.define(Linear((1,), (x,), length), 0, 430) for x, length in zip(starts, lengths, strict=True))
    graph = builder.graph(builder.define(Maximum(ends), 0, 430))
    return graph, shortest_makespan(lengths, precedences, None if is_flexible else machines)


def shortest_makespan(lengths, precedences, machines):
    """Every order of the tasks, each on its own machine or else on either."""
    orders = [
        order for order in permutations(range(TASKS)) if all(order.index(a) < order.index(b) for a, b in precedences)
    ]
    best = sum(lengths)
    for choice in [machines] if machines else [[bits >> task & 1 for task in range(TASKS)] for bits in range(32)]:
        for order in orders:
            free, ends = [0, 0], {}
            for task in order:
                start = max([free[choice[task]], *(ends[a] for a, b in precedences if b == task)])
                free[choice[task]] = ends[task] = start + lengths[task]
            best = min(best, max(free))
    return best


def solved(graph, seed, moves, work, reschedules_only=False):
    annealer = Annealer(Instance(graph))
    annealer.use((), GENERIC_MOVES)
    annealer.seed(seed)
    annealer.begin(construct(graph, Random(seed)), Strategy(penalties=BREAKOUT))
    annealer.advance(200_000)
    annealer.use((), moves)
    everything = frozenset(range(len(annealer.instance.families)))
    annealer.begin(
        annealer.best_configuration, Strategy(Cooling(5, 0.5), everything, reschedules_only=reschedules_only)
    )
    for stage in range(20):
        annealer.advance(work / 20, stage / 20, (stage + 1) / 20)
    assert graph.is_admissible(annealer.best_configuration)
    return objective_of(graph, annealer.best_configuration)


@pytest.mark.parametrize("form", FORMS)
def test_rescheduling_finds_the_optimum(form):
    for seed in range(5):
        graph, optimum = workshop(seed, form)
        assert solved(graph, seed, GENERIC_MOVES, 1_000_000, reschedules_only=True) == optimum


@pytest.mark.parametrize("form", FORMS)
def test_the_network_follows_moves_of_many_starts(form):
    for seed in range(3):
        check_walk(workshop(seed, form)[0], seed)


def test_pushing_reaches_starts_that_are_not_the_earliest():
    builder = Builder()
    starts = builder.array("start", [(1, 5)], Domain.between(0, 10**6))
    builder.require("apart", Disjunctive(starts, (builder.constant(1000),) * 5, False))
    misses = [builder.define(Absolute(builder.define(Linear((1,), (x,), -654_321)))) for x in starts]
    graph = builder.graph(builder.sum(misses))
    assert solved(graph, 1, [Move.PUSH], 3_000_000) == 6000


def test_a_jump_lands_on_the_breakpoint():
    builder = Builder()
    x, y = builder.array("x", [(1, 2)], Domain.between(0, 10**12))
    builder.require("enough", AtMost((-7,), (x,), -123_456_789_012))
    builder.require("more", AtMost((1, -1), (x, y), -987_654_321))
    least = -(-123_456_789_012 // 7)
    assert solved(builder.graph(builder.sum([x, y])), 1, [Move.JUMP], 20_000) == 2 * least + 987_654_321


def test_a_cycle_of_precedences_ends_in_a_violation():
    builder = Builder()
    starts = builder.array("start", [(1, 3)], HORIZON)
    builder.require("apart", Disjunctive(starts, (builder.constant(5),) * 3, True))
    for pair in ((0, 1), (1, 2), (2, 0)):
        builder.require("precedes", AtMost((1, -1), pair, -5))
    assert False in check_walk(builder.graph(), seed=1)


@pytest.mark.parametrize("graph", [latin(20), queens(20)], ids=["latin", "queens"])
def test_labels_get_no_such_moves(graph):
    annealer = Annealer(Instance(graph))
    annealer.use((), GENERIC_MOVES)
    assert {usage.name for usage in annealer.arms.usage()}.isdisjoint({"jump", "push", "reorder", "reassign"})
