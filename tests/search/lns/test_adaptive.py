"""Large-neighbourhood search with counted work, which repeats exactly."""

from contextlib import closing
from random import Random

import pytest

from flatzinc_decomp import Source, load
from flatzinc_decomp.exact import cp_sat
from flatzinc_decomp.exact.cp_model import UnsupportedError
from flatzinc_decomp.exact.dependencies import Dependencies
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.lns.adaptive import AdaptiveSearch
from noodle_mzn.search.lns.neighbourhoods import Draw, filled, generic_neighbourhoods
from noodle_mzn.search.lns.repair import Repairer
from noodle_mzn.search.lns.surroundings import surroundings_of
from noodle_mzn.search.lns.synthesized import synthesized_neighbourhoods
from noodle_mzn.search.lns.topology import Topology
from noodle_mzn.search.records import Operator
from tests import oracle
from tests.support import OPERATORS, configurations, instance, program


def loaded(folder, text):
    (folder / "m.mzn").write_text(text)
    return load(Source(folder / "m.mzn"))


def searched(name, neighbourhoods=generic_neighbourhoods, steps=8):
    """The configuration and the objective, at the start and after each step."""
    graph = instance(name, "medium").graph
    topology, path = Topology(graph), [graph.evaluate(configurations(name, "medium", 1)[0])]
    with closing(Repairer(Dependencies(graph, graph.constraints, [graph.objective.variable]))) as repairer:
        search = AdaptiveSearch(topology, repairer, neighbourhoods(topology), Random(1), is_counted=True)
        search.seconds = 0.03
        for _ in range(steps):
            path.append(search.step(path[-1], lambda: False).values or path[-1])
    return [(tuple(values[: graph.cell_count]), values[graph.objective.variable]) for values in path]


@pytest.mark.parametrize("name", ["jobshop", "roster", "qap"])
def test_steps_lead_to_ever_better_solutions(name):
    path = searched(name)
    objectives = [objective for _, objective in path]
    assert objectives == sorted(objectives, reverse=True) and objectives[-1] < objectives[0]
    assert oracle.judge(instance(name, "medium"), [path[-1][0]]) == [(True, objectives[-1])]


def test_an_operators_fragments_improve_a_schedule_and_repeat():
    def windows(topology):
        operator = Operator("op01", program(OPERATORS / "time_window.ndl"), frozenset())
        return synthesized_neighbourhoods(Instance(topology.graph), [operator])

    path = searched("jobshop", windows)
    assert path[-1][1] < path[0][1] and path == searched("jobshop", windows)


@pytest.mark.parametrize("size", [2, 11, 1000])
def test_every_generic_fragment_has_the_size_asked_for(size):
    graph = instance("roster", "medium").graph
    topology, values = Topology(graph), graph.evaluate(configurations("roster", "medium", 1)[0])
    for kind in generic_neighbourhoods(topology):
        cells = filled(kind, Draw(topology, values, Random(size), graph.free_cells, size)).cells
        assert len(cells) == min(size, len(graph.free_cells)) and set(cells) <= set(graph.free_cells)


def test_a_perturbation_loses_little_where_a_forced_change_may_lose_much(tmp_path):
    graph = loaded(tmp_path, "array[1..6] of var 0..1: x; solve minimize 1000 * sum(x[1..3]) + sum(x[4..6]);").graph
    topology, best = Topology(graph), graph.evaluate([0] * graph.cell_count)
    with closing(Repairer(Dependencies(graph, graph.constraints, [graph.objective.variable]))) as repairer:
        search = AdaptiveSearch(topology, repairer, generic_neighbourhoods(topology), Random(1), is_counted=True)
        found = [values for _ in range(20) if (values := search.perturb(best, lambda: False))]
    assert found and all(1 <= values[graph.objective.variable] < 1000 for values in found)


STEPS = """
array[1..8] of var 0..3: a; array[1..8] of var 0..3: b; array[0..8] of var 0..50: stock;
constraint forall(i in 1..8)(abs(stock[i] - stock[i - 1]) = a[i] * b[i]);
solve :: int_search(b ++ a, input_order, indomain_min) maximize sum(i in 1..8)(stock[i] mod 7);
"""


def test_a_row_has_the_state_with_its_step(tmp_path):
    topology = Topology(loaded(tmp_path, STEPS).graph)
    assert [topology.places[x][0].name for x in topology.slices[(0, 8), 3]] == ["a", "b", "stock"]


def test_the_arrays_of_the_first_phase_may_stay_while_the_others_follow(tmp_path):
    own = loaded(tmp_path, STEPS)
    topology = Topology(own.graph, own.search)
    following = {each.name: each.always for each in surroundings_of(topology)}
    assert list(following) == ["stay", "only b", "only b, a"]
    assert following["only b, a"] == set(topology.cells["stock"])


def test_cp_sat_starts_again_after_its_process_dies_unless_it_always_does(monkeypatch):
    start, deaths = cp_sat._started, 2

    def doomed():
        nonlocal deaths
        process, pipe = start()
        if (deaths := deaths - 1) >= 0:
            process.kill()
        return process, pipe

    monkeypatch.setattr(cp_sat, "_started", doomed)
    objectives = [objective for _, objective in searched("qap", steps=4)]
    assert objectives[0] == objectives[2] > objectives[-1]
    deaths = 100
    with pytest.raises(UnsupportedError, match="died"):
        searched("qap")
