from itertools import pairwise
from random import Random

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.element import Lookup
from flatzinc_decomp.kinds.linear import AtMost, Linear
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.network.layout import CHEAP_VALUES
from tests.search.graphs import NOTHING, Builder, distances

CITIES = 40
LENGTHS = distances(CITIES)


def limited(pairs_of):
    """A permutation in which only a constraint reads the distances."""
    builder, table = Builder(), sum(LENGTHS, ())
    cells = builder.array("x", [(1, CITIES)], Domain.between(1, CITIES))
    builder.require("distinct", AllDifferent(cells, NOTHING))
    places = [builder.define(Linear((CITIES, 1), pair, -CITIES - 1)) for pair in pairs_of(cells)]
    legs = tuple(builder.define(Lookup(place, table, 0)) for place in places)
    builder.require("limit", AtMost((1,) * len(legs), legs, 10_000))
    return Instance(builder.graph())


def test_a_table_that_only_a_constraint_reads_tells_which_values_are_near():
    network = limited(pairwise).network
    order = network.orders[0]
    assert (order.stride, order.first_plain, order.end_plain) == (1, 0, 0)
    for city, row in enumerate(LENGTHS, 1):
        near = [network.beside[order.beside + city * CHEAP_VALUES + rank] for rank in range(CHEAP_VALUES)]
        assert [row[other - 1] for other in near] == sorted(row)[1 : CHEAP_VALUES + 1]


def test_a_table_on_scattered_pairs_makes_no_order():
    random = Random(1)
    assert not limited(lambda cells: [tuple(random.sample(cells, 2)) for _ in range(3 * CITIES)]).has_orders
