import pytest

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.all_different import AllDifferent
from noodle_mzn.search.annealing.annealer import GENERIC_MOVES, Annealer
from noodle_mzn.search.annealing.strategies import HARDENING, Cooling, Strategy
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.encoding.permutations import Permutations
from tests.search.graphs import Builder, cyclic_square, latin, objective_of, operator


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
    assert Permutations(builder.graph()).constraints == [0] * is_priced


def priced_square(order, work, seed, swaps_within=()):
    graph = latin(order)
    swaps = [operator(f"constraint({line}, A, B), swap(A, B)", graph, line, [line]) for line in swaps_within]
    annealer = Annealer(Instance(graph))
    annealer.use(swaps, GENERIC_MOVES)
    annealer.seed(seed)
    annealer.begin(cyclic_square(order), Strategy(Cooling(5.5, 4), penalties=HARDENING))
    for stage in range(100):
        annealer.advance(work / 100, stage / 100, (stage + 1) / 100)
    return annealer


def test_prices_cost_a_solution_nothing():
    annealer = priced_square(6, 2_000_000, seed=1)
    by_permutation = annealer.trajectory.multipliers.prices.reshape(12, 6)
    assert abs(by_permutation).max() > 0.1
    assert by_permutation.sum(axis=1) == pytest.approx(0, abs=1e-6)
    assert annealer.best_score == (0, objective_of(annealer.instance.graph, annealer.best_configuration))


@pytest.mark.parametrize("seed", range(5))
def test_a_short_run_still_sets(seed):
    # A random square costs about 50 for each cell.
    assert priced_square(20, 15_000_000, seed).best_score < (0, 25 * 20**2)


def test_mending_does_not_starve_the_operators():
    usage = priced_square(16, 15_000_000, seed=1, swaps_within=["rows", "columns"]).usage()
    assert sum(each.work for each in usage if not each.is_generic) > 0.4 * 15_000_000
