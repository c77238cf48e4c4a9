from random import Random

import pytest

from flatzinc_decomp.graph.parts import cells_in_part, part_of
from tests.support import configurations, instance


@pytest.mark.parametrize("name", ["jobshop", "roster", "colouring", "latin"])
def test_a_part_judges_a_change_as_the_whole_instance_does(name):
    graph, (solution,) = instance(name, "medium").graph, configurations(name, "medium", 1)
    part = part_of(graph, solution, 16)
    places = cells_in_part(graph, part, tuple(range(graph.cell_count)))
    assert 0 < part.cell_count < graph.cell_count
    assert part.is_admissible(cells_in_part(graph, part, solution))
    rng = Random(1)
    for _ in range(100):
        cells = list(solution)
        for x in rng.sample(part.free_cells, rng.randint(1, 2)):
            domain = part.domains[x]
            cells[places[x]] = min(max(cells[places[x]] + rng.randint(-2, 2), domain.low), domain.high)
        whole, cut = graph.evaluate(cells), part.evaluate(cells_in_part(graph, part, cells))
        assert sorted(each.type for each in part.broken(cut)) == sorted(each.type for each in graph.broken(whole))
        assert cut[part.objective.variable] == whole[graph.objective.variable]


def test_a_small_instance_is_its_own_part():
    graph = instance("qap").graph
    assert part_of(graph, configurations("qap")[0], 100) is graph
