"""Operators that relax, from examples to a ranked result."""

from noodle_mzn import Settings, search, synthesize
from noodle_mzn.core.clock import Clock
from noodle_mzn.synthesis.evaluation.dataset import Dataset, Samples
from noodle_mzn.synthesis.evaluation.examples import Example
from noodle_mzn.synthesis.evolution.relaxing import evolve_relaxers
from tests.support import OPERATORS, configurations, files, instance


def test_evolution_finds_the_program_that_opens_what_changes_together(workers):
    roster, (solution,) = instance("roster", "medium"), configurations("roster", "medium", 1)
    days = [tuple(range(day, 12 * 14, 14)) for day in range(14)]
    dataset = Dataset.of([roster], 1, Samples(((solution,),), ()))
    examples = [Example(solution, tuple((x, 0) for x in cells)) for cells in days]
    best, *_ = evolve_relaxers(dataset, 0, examples, workers, 1, 300, Clock())
    assert best.affinity > 0.9
    assert {cells for _, cells in search.fragments(roster.graph, best.program, solution)} == set(days)


def test_a_ranked_synthesis_gives_each_operator_its_kind_line_and_gain(tmp_path):
    model, small, large = files("jobshop", "train2", "large")  # annealing leaves nothing to gain on a smaller one
    options = {"operators": OPERATORS / "time_window.ndl", "settings": Settings(budget=200, sources="evolved", jobs=1)}
    result = synthesize(model, small, validate=large, output=tmp_path, **options)
    (given,) = (operator for operator in result.operators if operator.origin == "given")
    assert given.kind == "relax" and given.ratio > 0
    assert all(operator.summary and operator.gain is not None and operator.spread >= 0 for operator in result.operators)


def test_instances_too_small_to_rank_on_are_said_to_be(tmp_path):
    result = synthesize(
        *files("qap", "train1"), output=tmp_path, settings=Settings(budget=200, sources="evolved", jobs=1)
    )
    assert any("too small" in note for note in result.notes)
    assert {operator.gain for operator in result.operators} == {None}
