"""Examples, and whether a program explains one."""

from random import Random

import pytest

from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.textbook import textbook
from noodle_mzn.search import neighbours
from noodle_mzn.synthesis.evaluation import starts
from noodle_mzn.synthesis.evaluation.examples import Example, ExampleFinder, explanations
from noodle_mzn.synthesis.workers.queries import changed
from tests.support import instance
from tests.synthesis.benches import InThisProcess, bench_of, difference, written


def test_an_example_leads_from_one_solution_to_another_and_repeats():
    bench = bench_of(instance("colouring", "train2"))
    examples = ExampleFinder(bench, "1").find((), 12, Clock())
    assert len(examples) >= 4 and examples == ExampleFinder(bench, "1").find((), 12, Clock())
    assert all(bench.graph.is_admissible(end) for each in examples for end in (each.start, changed(*each)))


def test_after_mere_changes_the_examples_change_whole_records():
    bench = bench_of(written("array[1..9] of var 0..3: a; array[1..9] of var 0..3: b; solve minimize sum(a) + sum(b);"))
    first = ExampleFinder(bench, "1").find((), 12, Clock())
    later = ExampleFinder(bench, "1").find((), 12, Clock(), first)
    assert first and all(each.is_generic for each in first)
    assert later and all(len(each.cells) == 2 and each.cells[1] - each.cells[0] == 9 for each in later)


@pytest.mark.parametrize(
    ("changes", "is_generic"),
    [({0: 5}, True), ({0: 2, 1: 1}, True), ({0: 2, 1: 3}, False), ({0: 2, 1: 1, 2: 4}, False)],
)
def test_changes_and_swaps_are_generic(changes, is_generic):
    assert Example((1, 2, 3), tuple(changes.items())).is_generic == is_generic


@pytest.mark.parametrize("model", ["tsp", "qap", "latin"])
def test_a_program_explains_its_listed_neighbours_and_nothing_else(model):
    bench, random = bench_of(instance(model, "train2"), 1), Random(1)
    (start,), programs = bench.starts, [move.program for move in textbook(bench.graph)]
    listed = {each: set(neighbours(bench.graph, each, start, 3000)) for each in programs}
    ends = [random.choice(sorted(found)) for found in listed.values() if found]
    explained = explanations(bench, [Example(start, difference(start, end)) for end in ends], programs, Clock())
    found = missed = 0
    for each in programs:
        if len(neighbours(bench.graph, each, start, 6000)) == len(neighbours(bench.graph, each, start, 3000)):
            truth = {at for at, end in enumerate(ends) if end in listed[each]}
            assert explained[each] <= truth
            found, missed = found + len(explained[each]), missed + len(truth - explained[each])
    assert missed < 0.15 * found


def test_the_annealer_samples_where_cp_sat_would_be_slow(monkeypatch):
    routes = instance("windows-matrix", "train2")
    monkeypatch.setattr(starts, "_FEW_CELLS", 0)
    monkeypatch.setattr("flatzinc_decomp.exact.cp_sat.CpSat.begin", lambda *_: pytest.fail("CP-SAT was asked"))
    found = starts.sample_by_either(InThisProcess(), routes, 3, 1, None, ()).configurations
    assert len(set(found)) == 3 and all(map(routes.graph.is_admissible, found))
