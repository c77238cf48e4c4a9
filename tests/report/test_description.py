"""Summaries, examples and textbook names, from real moves of written operators."""

import re
from types import SimpleNamespace

import pytest

from flatzinc_decomp import Source, load
from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl import one_line
from noodle_mzn.report.description import describe
from noodle_mzn.search import neighbours, warm_up
from noodle_mzn.synthesis.evaluation.dataset import Dataset, Samples, draw_samples
from noodle_mzn.synthesis.evaluation.verification import Move
from tests.ndl.programs import random_programs
from tests.support import OPERATORS, configurations, instance, program

GRID = "variable(R, C, A), variable(S, D, B), "
LINE = "variable(I, A), variable(J, B), "
SWAP_AT = "(variable(K, X), variable(L, Y), swap(X, Y))"


def described(loaded, starts, *texts, is_hurried=False):
    warm_up()
    kept = []
    for each in map(program, texts):
        if found := neighbours(loaded.graph, each, starts[0], 500):
            changes = tuple((x, value) for x, value in enumerate(found[0]) if value != starts[0][x])
            kept.append(SimpleNamespace(program=each, example=Move(0, starts[0], changes, 0), unique=len(set(found))))
    return describe(Dataset.of([loaded], 1, Samples((starts,), ())), kept, is_hurried)


def on_example(name, *texts, data="train2", **options):
    return described(instance(name, data), configurations(name, data), *texts, **options)


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    path = tmp_path_factory.mktemp("grid") / "m.mzn"
    path.write_text("array[1..3, 1..6] of var 0..20: x;")
    return load(Source(path))


def effects(descriptions):
    return [each.summary.rpartition(": ")[2].lower() for each in descriptions]


def test_moves_on_routes_and_tours():
    tails, stretch = on_example("routing", OPERATORS / "two_opt_star.ndl", OPERATORS / "or_opt.ndl")
    assert effects([tails, stretch]) == [
        "exchanges the tails between two routes of next",
        "moves a stretch within or between routes of next",
    ]
    assert re.fullmatch(r"next: \([\d ]+\) \([\d ]+\) → \([\d ]+\) \([\d ]+\)", tails.example)
    found = on_example("tsp", *(OPERATORS / f"{name}.ndl" for name in ("two_opt", "three_opt", "three_swap")))
    assert effects(found)[:2] == [
        "reverses a stretch in the circuit of next",
        "moves one node to another place in the circuit of next",
    ]
    assert re.fullmatch(r"redirects \d to \d arcs of next", effects(found)[2])


def test_moves_on_a_sequence():
    lines = {
        LINE + f"walk(I, J, K-L, {SWAP_AT})": "moves one value to another place in tour",
        LINE + f"walk_inward(I, J, K-L, {SWAP_AT})": "reverses a stretch in tour",
        "variable(I, A), successor(I, J), variable(J, B), swap(A, B)": "swaps two adjacent values in tour",
        LINE + "swap(A, B)": "swaps two values in tour",
        "value(A, D), successor(D, E), set(A, E)": "raises or lowers one value by 1 in tour",
    }
    assert effects(on_example("tour", *lines)) == list(lines.values())


def test_a_stretch_that_moves_is_known_among_repeated_values():
    block = "variable(_, A), stretch(slot_index, A, B), variable(_, C), insert(slot_index, A, B, C)"
    (found,) = on_example("assembly", block)
    assert found.summary == "Block move: moves a stretch to another place in slot"


def test_moves_on_a_grid(grid):
    swap_at = "(variable(R, K, X), variable(S, K, Y), swap(X, Y))"
    lines = {
        GRID + f"walk(C, D, K-L, {swap_at})": "exchanges a stretch between two rows of x",
        GRID
        + "for_each(variable(R, K, X), (variable(S, K, Y), swap(X, Y)))": "exchanges all values between two rows of x",
        GRID + "C = D, swap(A, B)": "swaps two values within a column of x",
    }
    found = described(grid, (tuple(range(1, 19)),), *lines)
    assert effects(found) == list(lines.values())
    assert re.fullmatch(r"x\[\d,\d\.\.\d\]: ([\d ]+) → ([\d ]+); x\[\d,\d\.\.\d\]: \2 → \1", found[0].example)


def test_padded_rows_are_routes(grid):
    relocate = GRID + (
        "R \\= S, for_each(variable(S, J, Z), (D < J, swap(B, Z))), swap(A, B),"
        "for_each(variable(R, I, X), (C < I, successor(H, I), variable(R, H, Y), swap(X, Y)))"
    )
    start = (1, 2, 3, 4, 5, 0, 6, 7, 8, 9, 10, 0, 11, 12, 13, 14, 0, 0)
    assert effects(described(grid, (start,), relocate)) == ["moves one item between two rows of x"]


def test_operators_with_one_effect_are_told_apart():
    joined, free = on_example(
        "colouring", "constraint(any, A, B), swap(A, B)", LINE + "I < J, successor(I, K), K < J, swap(A, B)"
    )
    assert (
        re.fullmatch(r"Swaps two values in colour \(\d+ neighbours\)", joined.summary)
        and joined.summary != free.summary
    )


def test_in_a_hurry_one_move_is_not_taken_for_the_rule():
    (found,) = on_example("tour", LINE + f"walk_inward(I, J, K-L, {SWAP_AT})", is_hurried=True)
    assert found.summary == "Rearranges 2 values in tour"


@pytest.mark.parametrize("name", ["routing", "roundrobin"])
def test_any_program_gets_a_short_line_that_names_an_array(name):
    graph = instance(name).graph
    found = on_example(name, *map(one_line, random_programs(graph, 25)), data="train1")
    assert len(found) > 10
    for each in found:
        assert any(array.name in each.summary and array.name in each.example for array in graph.decision_types)
        assert len(each.summary) < 160 and not re.search(r"[{}\n]", each.summary + each.example)


def test_a_large_instance_is_described_on_its_part(tmp_path):
    (tmp_path / "m.mzn").write_text("array[1..30, 1..30] of var 0..1: x;")
    warm_up()
    loaded = load(Source(tmp_path / "m.mzn"))
    dataset = Dataset.of([loaded], 1, draw_samples([loaded], 1, 1, Clock()))
    swap = SimpleNamespace(program=program(GRID + "R = S, swap(A, B)"), example=None)
    assert dataset.graphs[0].cell_count < 900
    assert effects(describe(dataset, [swap])) == ["swaps two values within a row of x"]


def test_an_operator_with_the_neighbours_of_a_textbook_move_has_its_name():
    def titles(name, *texts):
        return [each.summary.rpartition(": ")[0] for each in on_example(name, *texts)]

    assert titles("tsp", OPERATORS / "two_opt.ndl", OPERATORS / "three_opt.ndl") == ["2-opt", ""]
    assert titles("routing", OPERATORS / "two_opt_star.ndl", OPERATORS / "or_opt.ndl") == ["2-opt*", "Or-opt"]
    assert titles("colouring", OPERATORS / "kempe_chain.ndl") == ["Kempe chain"]
    swaps = (
        "value(A, D), value(B, E), set(A, E), set(B, D)",
        "variable(I, A), successor(I, J), variable(J, B), swap(A, B)",
    )
    assert titles("qap", *swaps) == ["Swap", ""]
