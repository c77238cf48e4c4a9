"""Verification and selection, on programs whose behaviour is known."""

from noodle_mzn.core.clock import Clock
from noodle_mzn.synthesis.evaluation.dataset import Dataset, Samples
from noodle_mzn.synthesis.evaluation.verification import SCREENING, Verifier
from noodle_mzn.synthesis.selection.diversity import by_cover
from noodle_mzn.synthesis.workers.queries import changed
from tests.support import OPERATORS, configurations, instance, program

TWO_OPT, THREE_OPT, EVEN_SWAP = (program(OPERATORS / f"{name}.ndl") for name in ("two_opt", "three_opt", "even_swap"))
RELOCATION = "constraint(all_diff_next, A, B), value(B, D), variable(D, C), C \\= A, {}, swap(A, B), swap(B, C)"


def verify(workers, programs, *data):
    instances = [instance("tsp", each) for each in data]
    dataset = Dataset.of(instances, 1, Samples(tuple(configurations("tsp", each) for each in data), ()))
    return dataset, Verifier(dataset.fresh, 1, workers).verify(programs, SCREENING, Clock())


def test_a_validation_instance_catches_even_swap(workers):
    _, (on_six,) = verify(workers, [EVEN_SWAP], "train1")
    dataset, (on_both,) = verify(workers, [EVEN_SWAP], "train1", "train2")
    assert on_six.admissible
    assert "all_diff_order" in dataset.masks.inside(on_both.broken)
    breach = on_both.breaches[0]
    graph = dataset.graphs[breach.instance]
    assert dataset.names[breach.instance] == "train2.dzn"
    assert graph.is_admissible(breach.configuration)
    assert not graph.is_admissible(changed(breach.configuration, breach.changes))


def test_variants_of_one_move_do_not_crowd_out_another(workers):
    tests = ["variable(I, A), I < D", "variable(I, A), D < I", "value(A, E), E < D", "value(A, E), D < E", "A \\= B"]
    variants = [THREE_OPT, *(program(RELOCATION.format(test)) for test in tests)]
    _, evidence = verify(workers, [*variants, TWO_OPT], "train2")
    assert [each.program for each in by_cover([each for each in evidence if each.admissible])] == [TWO_OPT, THREE_OPT]


def test_a_type_is_kept_although_its_derived_inputs_do_not_change(workers):
    exchange = """constraint(equal_opponent, A, B), variable(I, R, A), value(A, Y), variable(Y, R, C),
        value(B, Z), variable(Z, R, D), swap(A, B), swap(C, D)"""
    dataset = Dataset.of([instance("roundrobin")], 1, Samples((configurations("roundrobin"),), ()))
    (evidence,) = Verifier(dataset.fresh, 1, workers).verify([program(exchange)], SCREENING, Clock())
    assert dataset.masks.inside(evidence.touched & ~evidence.broken) == ("equal_opponent",)
