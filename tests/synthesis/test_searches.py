"""The three searches, end to end."""

import os
from random import Random

import pytest

from noodle_mzn import Genetics, InputError, Settings, Stop, load_result, synthesize
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import silent
from noodle_mzn.ndl.syntax import all_atoms
from noodle_mzn.search import neighbours
from noodle_mzn.synthesis.evaluation.dataset import Dataset, Samples
from noodle_mzn.synthesis.evolution.archive_search import ArchiveSearch
from noodle_mzn.synthesis.evolution.redundancy import without_redundancy
from noodle_mzn.synthesis.grammar import derive_grammar
from noodle_mzn.synthesis.search_loop import evolve
from tests import oracle
from tests.support import configurations, files, instance, program
from tools import bench_synthesis

SMALL = Genetics(population=150, generations=6, elite=5)


def run(name, folder, **settings):
    model, *data = files(name, "train1", "train2")
    return synthesize(model, data, output=folder, settings=Settings(**settings))


def admissible(result):
    return [program(operator.text) for operator in result.operators if operator.admissible]


@pytest.mark.parametrize(("name", "budget"), [("bisection", 1200), ("colouring", 5000)])
def test_the_known_move_is_returned_and_holds_on_a_larger_instance(tmp_path, name, budget):
    result = run(name, tmp_path, budget=budget, sources="evolved")
    larger, starts = instance(name, "medium"), configurations(name, "medium", 2)
    assert result.programs_evaluated == budget
    assert bench_synthesis.recognise(name, admissible(result), larger, starts) == set(bench_synthesis.KNOWN[name])
    for each in admissible(result):
        found = neighbours(larger.graph, each, starts[0], bench_synthesis.MOST_RESULTS)
        assert all(accepted for accepted, _ in oracle.judge(larger, Random(1).sample(found, min(3, len(found)))))


def test_where_no_operator_keeps_everything_the_structure_is_kept(tmp_path):
    model = tmp_path / "queens.mzn"
    model.write_text("""include "globals.mzn";
        array[1..9] of var 1..9: q;
        constraint :: "columns" alldifferent(q);
        constraint :: "checksum" sum(i in 1..9)(i * i * i * q[i]) = 9000;
        solve satisfy;""")
    result = synthesize(model, output=tmp_path / "out", settings=Settings(budget=800, sources="evolved"))
    partial = [operator for operator in result.operators if not operator.admissible]
    assert partial and all(operator.preserves == ("columns",) for operator in partial)
    assert all(0 <= operator.keeps["checksum"] < 1 for operator in partial)


def test_ranking_orders_by_use_and_repeats_for_any_jobs_and_after_resuming(tmp_path, monkeypatch):
    monkeypatch.setattr("noodle_mzn.synthesis.evolution.shortlist._ADMISSIBLE", 12)
    model, small, medium = files("qap", "train1", "medium")

    def stored(folder, stop=None, progress=lambda status: None, **settings):
        options = {"validate": medium, "output": tmp_path / folder, "stop": stop, "progress": progress}
        synthesize(model, small, settings=Settings(budget=600, **settings), **options)
        return (tmp_path / folder / "result.json").read_text()

    stop = Stop()
    assert '"complete": false' in stored("two", stop, lambda status: status.stage == "evolving" and stop.set(), jobs=2)
    assert stored("two", jobs=2, resume=True) == stored("one", jobs=1)

    result = load_result(tmp_path / "one")
    scores = [operator.score for operator in result.operators if operator.admissible]
    assert result.ranked_on == ("medium.dzn",)
    assert scores == sorted(scores, reverse=True) and scores[0] > 0.9 * result.generic_score > 0
    assert all(operator.evidence[-1].instance == "medium.dzn" for operator in result.operators)


def test_a_fitness_orders_the_default_searchs_operators(tmp_path):
    result = run("qap", tmp_path, budget=800, fitness="ch_avg", sources="evolved", require_admissible=True)
    values = [operator.fitness for operator in result.operators]
    assert values == sorted(values, reverse=True) and 0.7 < values[0] <= 1


def check_history(result):
    best = [generation.best for generation in result.history]
    assert len(best) == SMALL.generations + 1
    assert best == sorted(best)  # elites survive
    assert result.history[-1].mean > result.history[0].mean
    assert result.champion.fitness == pytest.approx(best[-1], abs=1e-3)
    assert result.operators[0].admissible
    assert not {atom.name for each in admissible(result) for atom in all_atoms(each)} & {"walk", "successor"}


def test_the_papers_search(tmp_path):
    check_history(run("qap", tmp_path, search="paper", fitness="3opt", genetics=SMALL))


@pytest.mark.skipif("PONYGE2" not in os.environ, reason="PONYGE2 names no checkout")
def test_ponyge2(tmp_path):
    check_history(run("qap", tmp_path, search="ponyge2", ponyge2=os.environ["PONYGE2"], genetics=SMALL))


def test_a_missing_checkout_says_where_to_get_one(tmp_path):
    for checkout in (None, tmp_path):
        with pytest.raises(InputError, match=r"git clone https://github\.com/PonyGE/PonyGE2"):
            run("qap", tmp_path / "out", search="ponyge2", ponyge2=checkout)


def test_evolution_ends_when_nothing_new_turns_up_and_breeds_from_its_ancestors(workers):
    dataset = Dataset.of([instance("qap")], 1, Samples((configurations("qap"),), ()))
    ancestor = program(f"variable(_, A), variable(_, B), reverse({dataset.signature.arrays[0].axes[0]}, A, B)")
    search = ArchiveSearch(derive_grammar(dataset.signature), dataset.training, workers, 1, 10**6, [ancestor], 300)
    assert evolve(search, Clock(), lambda: None, silent) and search.evaluated < 3000
    assert any(atom.name == "reverse" for each in search.candidates() for atom in all_atoms(each))


def test_tidying_drops_selectors_that_only_multiply():
    bloated = program("constraint(c, A, B), constraint(c, A, C), variable(I, E), swap(A, E)")
    assert without_redundancy(bloated) == program("value(A, _), value(E, _), swap(A, E)")
    looping = program("value(A, D), for_each(constraint(c, A, B), swap(A, B))")
    assert without_redundancy(looping) == looping
