import pytest

from flatzinc_decomp.domain import Domain
from flatzinc_decomp.relations import AllDifferent
from noodle_mzn.search.instance import Instance
from noodle_mzn.search.permutations import Permutations
from noodle_mzn.search.strategies import pricing
from noodle_mzn.search.walker import GENERIC_MOVES, Walker
from tests.search.graphs import Builder, cyclic_square, latin, objective_of


@pytest.mark.parametrize(
    ("values", "exempt", "is_priced"),
    [
        ([1, 2, 3], [], True),
        ([-4, -2, 1], [], True),
        ([1, 2, 3, 4], [], False),
        ([0, 1, 2], [0], False),
        ([1, 2, 10**9], [], False),
    ],
)
def test_only_permutations_are_priced(values, exempt, is_priced):
    builder = Builder()
    builder.require("apart", AllDifferent(builder.array("x", [(1, 3)], Domain.of(values)), Domain.of(exempt)))
    assert Permutations(builder.graph()).types == ({"apart"} if is_priced else set())


def test_prices_cost_a_solution_nothing():
    graph = latin(6)
    walker = Walker(Instance(graph))
    walker.use((), GENERIC_MOVES)
    walker.seed(1)
    walker.begin(cyclic_square(6), pricing(30, 36, frozenset()), 10)
    walker.advance(2_000_000)
    by_permutation = walker.walk.market.prices.reshape(12, 6)
    assert abs(by_permutation).max() > 0.1
    assert by_permutation.sum(axis=1) == pytest.approx(0, abs=1e-6)
    assert walker.best_score == (0, objective_of(graph, walker.best_configuration))
