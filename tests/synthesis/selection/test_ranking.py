"""What trials say of an edit."""

from random import Random

import pytest

from flatzinc_decomp import Source, load
from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.syntax import all_atoms
from noodle_mzn.synthesis.evaluation.dataset import Dataset, draw_samples
from noodle_mzn.synthesis.evaluation.verification import SCREENING, Verifier
from noodle_mzn.synthesis.selection.ranking import Ranker
from tests.ndl.programs import TIMED, random_programs
from tests.support import instance, program

POSTS = """array[1..24, 1..3] of int: wish; array[1..24] of var 0..2: shift;
array[1..24] of var 0..3: ward; array[1..24] of var 0..1: role;
constraint :: "posts" forall(s in 0..2, w in 0..3, r in 0..1)(
  exists(p in 1..24)(shift[p] = s /\\ ward[p] = w /\\ role[p] = r));
solve minimize sum(p in 1..24)(wish[p, 1] * shift[p] + wish[p, 2] * ward[p] + wish[p, 3] * role[p]);"""


@pytest.fixture(scope="module")
def posts(tmp_path_factory):
    model, rng = tmp_path_factory.mktemp("posts") / "posts.mzn", Random(1)
    model.write_text(f"{POSTS} wish = array2d(1..24, 1..3, {[rng.randrange(20) for _ in range(72)]});")
    return load(Source(model))


def test_whole_items_are_swapped_only_where_arrays_share_their_indexes(posts):
    def is_tried(graph):
        return any(atom.name == "swap_all" for each in random_programs(graph, 60) for atom in all_atoms(each))

    assert [is_tried(graph) for graph in (posts.graph, TIMED, instance("qap").graph)] == [True, False, False]


def advantage(solvable, text, workers):
    dataset = Dataset.of([solvable], 1, draw_samples([solvable], 1, 1, Clock(), is_enough=True))
    (verified,) = Verifier(dataset.fresh, 1, workers).verify([program(text)], SCREENING, Clock())
    assert verified.admissible
    return Ranker(dataset, [0], workers, 1).advantages([verified], Clock())[verified.program]


def test_swapping_whole_items_gains(posts, workers):
    assert advantage(posts, "variable(shift, I, A), variable(shift, J, B), swap_all(A, B)", workers).mean > 0.01


def test_an_edit_is_not_blamed_for_guards_that_hold_the_generic_moves_back(workers, monkeypatch):
    next_row = "variable(I, _, _), successor(I, J), for_each(variable(I, K, A), (variable(J, K, B), swap(A, B)))"
    latin = instance("latin", "medium")
    either_way = advantage(latin, next_row, workers)
    monkeypatch.setattr("noodle_mzn.synthesis.selection.ranking.has_circuit", lambda graph: True)
    assert either_way.mean > advantage(latin, next_row, workers).mean + 2 * either_way.spread
