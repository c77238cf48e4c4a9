import pytest

from flatzinc_decomp.core.domain import Domain
from noodle_mzn.core.clock import Clock
from noodle_mzn.search.annealing.schedule import Schedule
from noodle_mzn.solving.engines.annealing import AnnealingEngine
from noodle_mzn.solving.moves import Moves
from noodle_mzn.solving.state import SharedState
from tests.search.graphs import Builder


@pytest.mark.parametrize(
    ("cost", "source", "is_alone", "last"),
    [(50, "annealing", False, 25), (98, "annealing", False, 9), (50, "cp-sat", False, 9), (98, "annealing", True, 25)],
)
def test_only_a_large_gain_earns_annealing_one_long_round(monkeypatch, cost, source, is_alone, last):
    builder, rounds = Builder(), []
    graph = builder.graph(builder.sum(builder.array("x", [(1, 1)], Domain.between(1, 100))))
    state = SharedState(graph, Clock.start(1000))
    state.offer([100], "cp-sat")
    state.offer([cost], source)
    monkeypatch.setattr(Schedule, "round", lambda _, seconds, start: rounds.append(seconds))
    engine = AnnealingEngine(state, Moves(graph, (), (), None, None), 1, 0, is_alone)
    for _ in range(3):
        engine.run(due=25)
    assert rounds == [1, 3, last]
