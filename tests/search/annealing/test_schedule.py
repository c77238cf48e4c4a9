"""Screening, slopes and the plan of a solve, on graphs built by hand. Work is counted."""

from itertools import combinations
from random import Random

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.arithmetic import Maximum
from flatzinc_decomp.kinds.circuit import VisitsAll
from flatzinc_decomp.kinds.count import Count
from flatzinc_decomp.kinds.linear import AtMost, Linear, NotEqual
from flatzinc_decomp.kinds.logic import Truth
from noodle_mzn.search import Trials
from noodle_mzn.search.annealing.annealer import Annealer
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.annealing.runs import Runner
from noodle_mzn.search.annealing.schedule import Schedule
from noodle_mzn.search.annealing.strategies import Strategy
from noodle_mzn.search.encoding.instance import Instance
from tests.search.graphs import NOTHING, Builder, cyclic_square, latin, tour, tsp


def planned(graph, work, seed=1, with_textbook=True):
    schedule = Schedule(Instance(graph), (), with_textbook, Random(seed), lambda: None, lambda: work - state.work)
    state = schedule.runner.annealer.state
    for _ in schedule.stages(None):
        if state.work >= work:
            break
    assert graph.is_admissible(schedule.runner.best.configuration)
    return schedule.runner.best


def triplets(bins, seed):
    """Three items fill each bin exactly."""
    random, builder = Random(seed), Builder()
    pairs = [(random.randint(26, 37), random.randint(26, 37)) for _ in range(bins)]
    sizes = tuple(size for a, b in pairs for size in (a, b, 100 - a - b))
    cells, used = builder.array("bin", [(1, len(sizes))], Domain.between(1, len(sizes))), []
    for label in range(1, len(sizes) + 1):
        load = builder.define(Count(sizes, cells, builder.constant(label)), 0, 100)
        builder.require("fits", AtMost((1,), (load,), 100))
        used.append(builder.define(Truth(AtMost((-1,), (load,), -1)), 0, 1))
    return builder.graph(builder.sum(used, bins, len(sizes)))


def planted_colouring(vertices, colours, seed):
    random, builder = Random(seed), Builder()
    cells = builder.array("x", [(1, vertices)], Domain.between(1, 3 * colours))
    for a, b in combinations(cells, 2):
        if a % colours != b % colours and (b < colours or random.random() < 0.5):
            builder.require("differ", NotEqual((1, -1), (a, b), 0))
    return builder.graph(builder.define(Maximum(cells), 1, 3 * colours))


def test_screening_tells_what_each_move_keeps():
    kept = {each.name: each.preserves for each in Trials(tsp(30)).textbook(tour(30))}
    assert kept["two_opt(next)"] == kept["or_opt(next)"] == {"all_diff_next", "all_diff_order"}
    assert kept["swap(next)"] == {"all_diff_next"}
    assert kept["join(next)"] == set()
    assert "two_opt_star(next)" not in kept


def test_the_structure_needs_no_names():
    builder = Builder()
    cells = builder.array("x", [(1, 6)] * 2, Domain.between(1, 6))
    for at in range(6):
        for line in (cells[at * 6 : (at + 1) * 6], cells[at::6]):
            builder.require("constraint", AllDifferent(line, NOTHING))
    runner = Runner(Instance(builder.graph()), (), True, Random(1))
    runner.screen(cyclic_square(6))
    assert len(runner.annealer.instance.families) == 2
    assert {frozenset({0}), frozenset({1})} <= set(runner.repertoire.structures)


def test_a_giant_tour_starts_with_its_depots_in_order():
    builder, nodes = Builder(), Domain.between(1, 14)
    cells = builder.array("next", [(1, 14)], [*[nodes] * 11, *(Domain.of([start]) for start in (10, 11, 9))])
    builder.require("distinct", AllDifferent(cells, NOTHING))
    builder.require("tour", VisitsAll(cells, 1))
    graph = builder.graph()
    for seed in range(10):
        successors, path = construct(graph, Random(seed)), [9]
        while len(path) < 14:
            path.append(successors[path[-1] - 1])
        assert graph.is_admissible(successors)
        assert [node for node in path if node > 8] == [9, 12, 10, 13, 11, 14]


def test_the_slope_prefers_uneven_bins():
    annealer = Annealer(Instance(triplets(2, 1)))

    def slope(configuration):
        annealer.load(configuration)
        return annealer.state.values[annealer.instance.network.costs.slope]

    assert slope((1, 1, 1, 2, 2, 3)) < slope((1, 1, 3, 2, 2, 3))
    assert Instance(latin(4)).tilt == 0


def test_bins_are_filled_exactly():
    assert [planned(triplets(8, seed), 40_000_000, seed).cost for seed in range(3)] == [8, 8, 8]


def test_descent_finds_a_planted_colouring():
    graph = planted_colouring(60, 5, 1)
    runner = Runner(Instance(graph), (), False, Random(1))
    start = tuple(at % 15 + 1 for at in range(60))
    runner.screen(start)
    for _ in runner.descend(frozenset(), start, 10_000_000):
        pass
    assert runner.best.score == (0, 5)
    assert graph.is_admissible(runner.best.configuration)


def test_the_textbook_beats_the_generic_moves_and_a_plan_repeats():
    graph = tsp(100)
    best = planned(graph, 20_000_000)
    assert best.cost < 0.9 * planned(graph, 20_000_000, with_textbook=False).cost
    assert planned(graph, 20_000_000) == best


def test_a_family_that_moves_break_further_gets_a_lower_pressure():
    builder = Builder()
    narrow, wide = (builder.array(name, [(1, 20)], Domain.between(0, top)) for name, top in (("x", 1), ("y", 1000)))
    for x in (*narrow, *wide):
        builder.require("narrow" if x in narrow else "wide", AtMost((1,), (x,), 0))
    runner = Runner(Instance(builder.graph()), (), True, Random(1))
    runner.screen((0,) * 40)
    levels = {
        runner.annealer.instance.families.types[at]: each for at, each in runner.repertoire.levels(frozenset()).items()
    }
    assert levels["narrow"] == 1 and levels["wide"] > 50


def test_an_empty_first_solution_gives_the_objective_its_scale():
    builder = Builder()
    cells = builder.array("x", [(1, 20)], Domain.between(0, 1))
    runner = Runner(Instance(builder.graph(builder.define(Linear((-70,) * 20, cells, 0)))), (), False, Random(1))
    runner.screen((0,) * 20)
    assert runner.repertoire.rise == 70


def test_a_pilot_cools_until_the_few_small_terms_are_in_order():
    builder, start = Builder(), (5,) * 300
    cells = builder.array("x", [(1, 300)], Domain.between(0, 9))
    instance = Instance(builder.graph(builder.define(Linear(tuple(range(1, 301)), cells, 0))))
    for seed in range(3):
        runner = Runner(instance, (), False, Random(seed))
        runner.screen(start)
        for _ in runner.pilot(Strategy(), start, 5_000_000):
            pass
        assert runner.best.cost == 0
