from random import Random

import pytest

from noodle_mzn.ndl.signature import Signature
from noodle_mzn.search import neighbours
from noodle_mzn.synthesis.evolution.generation import Vocabulary
from noodle_mzn.synthesis.evolution.mirroring import is_simple, mirrored
from tests.support import OPERATORS, configurations, instance, program


def mirror_images(name, text):
    vocabulary = Vocabulary(Signature.of([instance(name).graph]))
    return {mirrored(vocabulary, Random(seed), program(text)) for seed in range(40)}


def test_a_swap_mirrored_on_the_cells_pointed_to_keeps_a_matching():
    graph, start = instance("roundrobin").graph, configurations("roundrobin")[0]

    def broken(each):
        return {c.type for found in neighbours(graph, each, start, 1000) for c in graph.broken(graph.evaluate(found))}

    images = mirror_images("roundrobin", "constraint(equal_opponent, A, B), swap(A, B)")
    assert {"all_diff_opponent"} in map(broken, images)


def test_a_swap_mirrored_on_the_ends_of_routes_is_two_opt_star():
    assert program(OPERATORS / "two_opt_star.ndl") in mirror_images(
        "routing", "constraint(all_diff_next, A, B), swap(A, B)"
    )


@pytest.mark.parametrize("text", ["value(A, D), value(B, E), set(A, E)", "value(A, D), value(B, E), flip(A, D, E)"])
@pytest.mark.parametrize("name", ["tsp", "latin", "bisection"])
def test_mirror_images_are_well_typed(name, text):
    checker = Vocabulary(Signature.of([instance(name).graph])).checker
    images = mirror_images(name, text)
    assert len(images) > 1
    assert all(checker.check(image, [""] * len(image)) == image for image in images)


def test_a_program_with_a_loop_is_not_simple():
    assert not is_simple(program(OPERATORS / "two_opt.ndl"))
