"""Values along routes: incremental equals from scratch always, and the reference wherever the circuit holds."""

from random import Random

import numpy as np
import pytest

from flatzinc_decomp import Source, load
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Cycle
from flatzinc_decomp.kinds.circuit import VisitsAll
from flatzinc_decomp.kinds.element import Element, Position
from flatzinc_decomp.kinds.linear import AtMost
from noodle_mzn.search import Trials
from noodle_mzn.search.annealing.annealer import GENERIC_MOVES, Annealer
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.annealing.strategies import Strategy
from noodle_mzn.search.encoding.instance import Instance
from tests.search.graphs import THREE_OPT, Builder, operator
from tests.search.kernels.test_evaluation import RUMMAGE, WANDER, check_walk

CIRCUIT = frozenset({"all_diff_next", "all_diff_order", "self_diff_next"})
MODEL = """include "circuit.mzn";
int: trucks = {trucks}; int: stops = 4 * trucks; int: n = stops + 2 * trucks;
array[1..n, 1..n] of int: way = array2d(1..n, 1..n, [1 + (7 * i * j + i) mod 11 | i, j in 1..n]);
array[1..n] of var 1..n: next; array[1..n] of var 1..trucks: truck;
array[1..n] of var 0..14: load; array[1..n] of var 0..20 * n: time;
constraint circuit(next);
constraint forall(t in 1..trucks)(let {{ int: out = stops + t; int: back = out + trucks }} in
    next[back] = stops + t mod trucks + 1 /\\ truck[out] = t /\\ truck[back] = t /\\ load[out] = 0 /\\ time[out] = 0);
constraint forall(i in 1..stops)(time[i] >= i mod 9);
constraint forall(i in 1..stops)(truck[next[i]] = truck[i]);
constraint forall(i in 1..stops + trucks)(load[next[i]] = load[i] + (if i <= stops then 1 + i mod 3 else 0 endif));
constraint forall(i in 1..stops + trucks)(time[i] + way[i, next[i]] <= time[next[i]]);
solve minimize sum(t in 1..trucks)(time[stops + trucks + t]);
"""


@pytest.fixture(scope="module")
def fleets(tmp_path_factory):
    graphs = {}
    for trucks in (4, 16):
        path = tmp_path_factory.mktemp("routes") / "fleet.mzn"
        path.write_text(MODEL.format(trucks=trucks))
        graphs[trucks] = load(Source(path, ())).graph
    return graphs


def even_routes(graph, trucks):
    stops = 4 * trucks
    following = [stop + 1 if stop % 4 else stops + trucks + stop // 4 for stop in range(1, stops + 1)]
    following += [4 * truck + 1 for truck in range(trucks)]
    following += [stops + (truck + 1) % trucks + 1 for truck in range(trucks)]
    assert len(following) == graph.cell_count
    return tuple(following)


def test_the_front_end_marks_routes(fleets):
    assert [step.is_route for step in fleets[4].definitions if isinstance(step, Cycle)] == [True] * 3


@pytest.mark.parametrize("guards", [frozenset(), CIRCUIT], ids=["broken", "whole"])
def test_values_after_moves_and_undoing(fleets, guards):
    graph, whole = fleets[4], set()
    instance = Instance(graph)
    annealer, fresh, network = Annealer(instance), Annealer(instance), instance.network
    annealer.use([operator(text, graph) for text in (THREE_OPT, RUMMAGE)], GENERIC_MOVES)
    (circuit,) = (each.relation for each in graph.constraints if isinstance(each.relation, VisitsAll))
    guarded = frozenset(family for family, name in enumerate(instance.families.types) if name in guards)
    for seed in range(10):
        annealer.seed(seed)
        start = even_routes(graph, 4) if guards or seed % 2 else construct(graph, Random(seed))
        annealer.begin(start, Strategy(WANDER.cooling, guarded, WANDER.penalties))
        for stop in range(20):
            annealer.advance(20_000, stop / 20, (stop + 1) / 20)
            fresh.load(annealer.configuration)
            count = network.variable_count
            assert np.array_equal(annealer.state.values[:count], fresh.state.values[:count])
            values = graph.evaluate(annealer.configuration)
            is_whole = circuit.holds(values) and len(set(annealer.configuration)) == graph.cell_count
            whole.add(is_whole)
            assert (annealer.trajectory.violated_count == 0) == (not graph.broken(values))
            if is_whole:
                holds = [constraint.relation.holds(values) for constraint in graph.constraints]
                assert list(annealer.state.values[network.first_violation : count] == 0) == holds
                assert annealer.trajectory.objective == values[graph.objective.variable]
    assert whole == {True} if guards else False in whole


def test_a_move_costs_what_its_routes_cost(fleets):
    moves = {}
    for trucks, graph in fleets.items():
        relocate = operator(THREE_OPT, graph, preserves=CIRCUIT)
        moves[trucks] = Trials(graph).run(relocate, even_routes(graph, trucks), work=3_000_000, seed=1).moves
    assert moves[16] > 0.5 * moves[4]


@pytest.mark.parametrize("seed", range(6))
def test_many_elements_and_positions_in_one_array(seed):
    builder, random = Builder(), Random(seed)
    cells = builder.array("x", [(1, 6)], Domain.between(0, 6))
    shown = builder.array("shown", [(1, 24)], Domain.between(0, 6))
    entries = (*cells, cells[0])
    places = [builder.define(Position(entries, random.choice([-50, *range(7)]), 1), 1, 7) for _ in range(12)]
    for target in shown:
        builder.define(Element(random.choice([*cells, *places]), entries, 1), target=target)
    for one, other in zip(shown[:6], places, strict=False):
        builder.require("below", AtMost((1, -1), (one, other), 0))
    check_walk(builder.graph(builder.sum(shown[-8:])), seed)
