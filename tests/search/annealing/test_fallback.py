import pytest

from noodle_mzn.search.annealing.annealer import GENERIC_MOVES, Annealer
from noodle_mzn.search.annealing.strategies import Cooling, Penalties, Strategy
from noodle_mzn.search.encoding.instance import Instance
from tests.search.graphs import cyclic_square, latin, objective_of, tour, tsp


def walk(graph, start, patience):
    """Where a run is after each slice of work, if broken constraints cost next to nothing."""
    annealer = Annealer(Instance(graph))
    annealer.use((), GENERIC_MOVES)
    annealer.seed(1)
    annealer.begin(start, Strategy(Cooling(1, 1), penalties=Penalties(1e-3, period=3, patience=patience)))
    for _ in range(200):
        annealer.advance(5_000)
        is_solution = graph.is_admissible(annealer.configuration)
        assert is_solution == (annealer.trajectory.violated_count == 0)
        assert annealer.trajectory.objective == objective_of(graph, annealer.configuration)
        yield is_solution


@pytest.mark.parametrize(("graph", "start"), [(latin(6), cyclic_square(6)), (tsp(12), tour(12))])
def test_a_run_with_patience_keeps_coming_back_to_solutions(graph, start):
    assert not any(list(walk(graph, start, 0))[100:])
    assert any(list(walk(graph, start, 2))[100:])


def test_a_run_that_starts_without_a_solution_never_falls_back():
    annealer = Annealer(Instance(latin(4)))
    annealer.begin([1] * 16, Strategy(None, penalties=Penalties(patience=2)))
    assert annealer.controller.weighting.patience == 0
