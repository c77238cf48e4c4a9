"""Tests of two variables that are counted inside their sums give what nodes of their own would."""

from itertools import combinations
from random import Random

import pytest

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.linear import AtMost, Equal, Linear, NotEqual
from flatzinc_decomp.kinds.logic import Truth
from noodle_mzn.search.encoding.instance import Instance
from tests.search.graphs import Builder
from tests.search.kernels.test_evaluation import check_walk


def counted_pairs(seed):
    random, builder = Random(seed), Builder()
    labels = builder.array("x", [(1, 6)], Domain.between(0, 2))
    derived = [builder.define(Linear((1, -1), pair, 0), -2, 2) for pair in combinations(labels[:3], 2)]
    truths = [builder.define(Truth(AtMost((1, -1), pair, 0)), 0, 1) for pair in combinations(labels[3:], 2)]
    truths += [builder.define(Truth(Equal((1,), (x,), random.randint(0, 2))), 0, 1) for x in labels]

    def test():
        if random.random() < 0.5:
            comparison = random.choice([Equal, NotEqual])((1, -1), tuple(random.sample([*labels, *derived], 2)), 0)
        else:
            weights = random.choice([-1, 1]), random.choice([-1, 1])
            comparison = AtMost(weights, tuple(random.sample(truths, 2)), random.randint(-2, 1))
        return builder.define(Truth(comparison), 0, 1)

    shared = test()
    for _ in range(5):
        xs = (shared, *(test() for _ in range(random.randint(2, 20))))
        weights = tuple(random.choice([1, 1, -2, 3]) for _ in xs)
        builder.require("count", random.choice([AtMost, Equal])(weights, xs, sum(weights) // 2))
    builder.require("apart", NotEqual((1, -1), (labels[0], derived[2]), 0))
    return builder.graph(builder.sum([shared, *(test() for _ in range(8))]))


@pytest.mark.parametrize("seed", range(10))
def test_a_walk_keeps_the_counts_right(seed):
    graph = counted_pairs(seed)
    network = Instance(graph).network
    assert network.constraint_layer.side_count > 0 and network.node_count < len(graph.definitions)
    assert check_walk(graph, seed) == {True, False}
