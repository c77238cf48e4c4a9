"""From one example to the programs that may lie behind it. The moves to expect come from plain Python."""

from itertools import combinations
from math import isqrt

import pytest

from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import silent
from noodle_mzn.ndl.checker import Checker
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.syntax import all_atoms, length
from noodle_mzn.search import fragments, neighbours
from noodle_mzn.synthesis.evaluation.examples import Example
from noodle_mzn.synthesis.learning.chains import chains
from noodle_mzn.synthesis.learning.filters import filtered
from noodle_mzn.synthesis.learning.folding import folds
from noodle_mzn.synthesis.learning.learner import _Merit, _picked, learn
from noodle_mzn.synthesis.learning.rules import readings, relaxed, rule
from noodle_mzn.synthesis.learning.shifts import shifts
from noodle_mzn.synthesis.workers.instances import prepared
from tests.support import configurations, instance, program
from tests.synthesis.benches import BOARD, POSTS, bench_of, difference, written
from tools import known_moves


def guesses(graph, start, end):
    signature = Signature.of([graph])
    read = readings(Example(start, difference(start, end)), graph, signature)
    found = [*(rule(facts, signature) for facts in read), *filter(None, folds(read, signature))]
    assert all(Checker(signature).check(each, [""] * length(each)) == each for each in found)
    return found


def neighbourhoods(graph, start, end):
    return [set(neighbours(graph, each, start, 20_000)) for each in guesses(graph, start, end)]


@pytest.mark.parametrize(
    ("model", "data", "moves"),
    [
        ("qap", "train2", known_moves.insertions),
        ("qap", "train2", known_moves.reversals),
        ("colouring", "train2", known_moves.kempe_chains),
        ("latin", "train2", known_moves.row_swaps),
        ("roundrobin", "train1", known_moves.round_swaps),
    ],
    ids=lambda each: getattr(each, "__name__", ""),
)
def test_one_long_example_is_folded_into_the_whole_move(model, data, moves):
    graph, start = instance(model, data).graph, configurations(model, data)[0]
    wanted = moves(graph, start) - {start}
    longest = max(sorted(wanted), key=lambda end: len(difference(start, end)))
    assert wanted in neighbourhoods(graph, start, longest)


def test_a_stretch_of_swaps_between_two_rows_becomes_a_block_swap():
    graph, start = written("array[1..3, 1..5] of var 1..20: x; solve satisfy;").graph, tuple(range(1, 16))

    def swapped(p, q, days):
        cells = list(start)
        for day in days:
            cells[5 * p + day], cells[5 * q + day] = cells[5 * q + day], cells[5 * p + day]
        return tuple(cells)

    stretches = [range(first, end) for first, end in combinations(range(6), 2) if end - first < 5]
    wanted = {swapped(p, q, days) for p, q in combinations(range(3), 2) for days in stretches}
    assert wanted in neighbourhoods(graph, start, swapped(0, 2, range(1, 4)))


def test_a_short_cycle_of_games_becomes_the_partial_swaps_of_rounds_and_of_teams():
    graph, starts = instance("roundrobin", "train2").graph, configurations("roundrobin", "train2")
    start = next(each for each in starts if known_moves.partial_round_swaps(graph, each))
    short, rounds = known_moves.partial_round_swaps(graph, start), isqrt(len(start))
    signature = Signature.of([graph])
    read = readings(Example(start, difference(start, min(short))), graph, signature)
    spans = set()
    for each in chains(read.literal, signature):
        found = {other: set(neighbours(graph, each, other)) for other in starts}
        if short <= found[start] and all(graph.is_admissible(end) for ends in found.values() for end in ends):
            moves = [difference(other, end) for other, ends in found.items() for end in ends]
            assert max(map(len, moves)) > 8
            spans.add(max(len({x % rounds for x, _ in move}) for move in moves))
    assert min(spans) == 2 < max(spans)


def test_values_that_move_by_one_amount_keep_their_distance_or_their_sum():
    pairs = "array[1..4] of var 1..9: x; constraint abs(x[1] - x[3]) = 2 /\\ abs(x[2] - x[4]) = 2; solve satisfy;"
    graph, start = written(pairs).graph, (1, 7, 3, 5)
    signature = Signature.of([graph])

    def shifted(end):
        read = readings(Example(start, difference(start, end)), graph, signature)
        return [set(neighbours(graph, each, start)) for each in shifts(read.by_role, signature)]

    wanted = {(a, 7, a + 2, 5) for a in range(2, 8)} | {(1, b + 2, 3, b) for b in range(1, 8) if b != 5}
    assert wanted in shifted((4, 7, 6, 5))
    (transfers,) = shifted((4, 4, 3, 5))
    assert (1, 7, 6, 2) in transfers and {sum(each) for each in transfers} == {sum(start)}
    assert not shifted((3, 7, 1, 5)) and not shifted((2, 7, 6, 5))


def test_a_value_that_is_an_index_leads_to_the_next_cell():
    graph, start = instance("tsp", "train2").graph, (2, 3, 4, 5, 6, 7, 1)
    literal, *_ = neighbourhoods(graph, start, (3, 6, 4, 5, 2, 7, 1))
    assert set(filter(graph.is_admissible, literal)) == known_moves.basic_three_opt(graph, start)


def test_cells_that_swap_in_several_arrays_need_no_special_atom():
    graph, start = written(POSTS).graph, bench_of(written(POSTS), 1).starts[0]
    pairs = {}
    for p, q in combinations(range(24), 2):
        order = [{p: q, q: p}.get(at, at) for at in range(24)]
        pairs[p, q] = tuple(start[24 * array + at] for array in range(3) for at in order)
    end = max(pairs.values(), key=lambda each: len(difference(start, each)))
    by_place = guesses(graph, start, end)[2]
    assert set(neighbours(graph, by_place, start)) == set(pairs.values())
    assert {atom.name for atom in all_atoms(by_place)} == {"variable", "swap"}


def test_a_cell_whose_new_value_nothing_explains_is_relaxed():
    model = "array[1..3] of var 1..4: a; array[1..3] of var 11..19: b; solve satisfy;"
    graph, start = written(model).graph, (1, 2, 3, 11, 12, 13)
    opened = relaxed(guesses(graph, start, (2, 1, 3, 11, 19, 13))[2])
    assert ({0: 2, 1: 1}, (4,)) in fragments(graph, opened, start)
    assert all(
        len(cells) == 1 and cells[0] - 3 in (edits or range(3)) for edits, cells in fragments(graph, opened, start)
    )


def test_a_filter_makes_a_rotation_keep_the_circuit():
    bench = bench_of(instance("tsp", "train2"))
    graph, start = bench.graph, bench.starts[0]
    rotation = program("variable(_, A), variable(_, B), variable(_, C), swap(A, B), swap(B, C)")
    examples = [Example(start, difference(start, end)) for end in sorted(known_moves.basic_three_opt(graph, start))[:4]]
    with prepared(bench.packed) as own:
        better = filtered(own, Checker(Signature.of([graph])), rotation, examples, bench.starts)
    before, after = (set(neighbours(graph, each, start)) for each in (rotation, better))
    assert after == set(filter(graph.is_admissible, before)) != before


def test_the_checkerboard_flip_is_learnt_from_cp_sats_examples():
    bench = bench_of(written(BOARD))
    (best, *_), examples = learn(bench, Signature.of([bench.graph]), (), 1, 12, Clock(), silent)
    start, wanted = examples[0].start, set()
    for p, q in combinations(range(0, 30, 6), 2):
        for i, j in combinations(range(6), 2):
            if start[p + i] == start[q + j] != start[p + j] == start[q + i]:
                wanted.add(tuple(value ^ (x in (p + i, p + j, q + i, q + j)) for x, value in enumerate(start)))
    assert set(neighbours(bench.graph, best, start)) == wanted


def test_a_plain_rule_goes_on_beside_the_loop_that_explains_its_examples_in_fewer_bits():
    solvable = written(BOARD)
    graph, (start,) = solvable.graph, bench_of(solvable, 1).starts
    ends = sorted(known_moves.checkerboard_flips(graph, start))[:2]
    found = guesses(graph, start, ends[0])
    plain, loop = (next(each for each in found if any(atom.body for atom in each) == has) for has in (False, True))
    merits = {plain: _Merit(9, 0.2, 0, frozenset({0, 1})), loop: _Merit(1, 0.3, 0, frozenset({0, 1}))}
    assert _picked(merits, [Example(start, difference(start, end)) for end in ends], graph) == [loop, plain]
