import re

import pytest

from flatzinc_decomp.errors import InputError
from noodle_mzn.ndl import parse
from noodle_mzn.synthesis.evaluation.dataset import Dataset, Samples
from noodle_mzn.synthesis.fitness.expressions import Fitness
from noodle_mzn.synthesis.fitness.measuring import measure
from tests.support import OPERATORS, configurations, instance

TYPES = ("all_diff_next", "all_diff_order", "self_diff_next")


def measured(workers, text, fitness="2opt", data="train1"):
    dataset = Dataset.of([instance("tsp", data)], 1, Samples((configurations("tsp", data),), ()))
    return measure(parse(text), dataset, workers, Fitness.parse(fitness, TYPES))[0]


@pytest.mark.parametrize(
    ("operator", "data", "expected"),
    [  # s, u, ch_avg, ch_stdev, φ_NMSS, φ_size, φ_var, and Φ_2opt and Φ_3opt less φ_code
        ("two_opt", "train1", (24, 19, 0.7500, 0.1863, 0.2222, 0.9968, 0.9937, 4.0127, 4.0228)),
        ("two_opt", "train2", (35, 29, 0.7143, 0.2020, 0.2000, 0.9999, 0.9966, 4.0514, 4.0570)),
        ("three_opt", "train1", (24, 18, 0.5000, 0, 0.3333, 0.9948, 0.0832, 2.7908, 4.1588)),
        ("three_opt", "train2", (35, 28, 0.4286, 0, 0.3333, 0.9998, 0.0832, 2.7997, 4.2664)),
    ],
)
def test_reference_values(workers, operator, data, expected):
    text = (OPERATORS / f"{operator}.ndl").read_text()
    first, second = (measured(workers, text, fitness, data) for fitness in ("2opt", "3opt"))
    found = [first.metrics[name] for name in ("s", "u", "ch_avg", "ch_stdev")]
    found += [first.phi[name] for name in ("nmss", "size", "var")]
    assert first.phi["code"] == first.phi["sat"] == 1
    assert [*found, first.fitness - 1, second.fitness - 1] == pytest.approx(expected, abs=6e-5)


def test_the_third_sum(workers):
    found = measured(workers, (OPERATORS / "three_opt.ndl").read_text(), "3swap")
    size, unique, varying = 0.99478, 0.75, 0.08317
    mixed = 0.6 * size * unique * varying + 0.1 * (size * unique + unique * varying + size * varying)
    assert found.fitness == pytest.approx(1 + 2 * (1 / 3 + 1 + mixed + 0.05 * size + 0.05 * 0.5), abs=1e-4)


def test_satisfaction_counts_binary_constraints(workers):
    # Swapping two successors splits six cities into two cycles. From a loop of one, `order` repeats one city.
    found = measured(workers, "constraint(all_diff_next, A, B), swap(A, B)")
    assert found.metrics["sat_min_all_diff_next"] == 1
    assert (found.metrics["sat_min_all_diff_order"], found.metrics["sat_max_all_diff_order"]) == pytest.approx(
        (0, 14 / 15)
    )
    assert found.metrics["sat_min_self_diff_next"] == pytest.approx(5 / 6)
    assert found.phi["sat"] == pytest.approx((1 + 14 / 15 / 6 + 1 / 6) / 3)


def test_an_empty_neighbourhood_scores_its_code_alone(workers):
    found = measured(workers, "value(A, D), set(A, D), D < E")
    assert found.size == 0
    assert [found.fitness, found.phi["code"]] == pytest.approx([(1 + 1 / 2 + 1 + 2 / 3) / 4] * 2)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("u / s + 2^3", 8.5),
        ("φ_code × -max(u, 3, s)", -4),
        ("sqrt(S) + sat_min_all_diff_next", 3),
        ("1 / (s - 4)", 0),
        ("9 ** 9 ** 9 ** 9", 0),
    ],
)
def test_expressions(text, value):
    assert Fitness.parse(text, TYPES).score({"phi_code": 1}, {"s": 4, "u": 2, "sat_min_all_diff_next": 1}) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "cannot use"),
        ("s.real", "cannot use `s.real`"),
        ("'text'", "cannot use"),
        ("phi_sise", "did you mean `phi_size`?"),
        ("4opt", "is not 2opt, 3opt, 3swap or an arithmetic expression"),
        ("", "is not 2opt"),
        ("-" * 900 + "s", "at most 100 deep"),
    ],
    ids=range(7),
)
def test_anything_but_arithmetic_is_refused(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Fitness.parse(text, TYPES)
