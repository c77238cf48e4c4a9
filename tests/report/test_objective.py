from xml.etree.ElementTree import fromstring

import pytest

from noodle_mzn.report.objective import objective_figure
from tests.report.results import solve


def marks(figure):
    chart = fromstring(f"<div>{figure.panels[0][1]}</div>")[0]
    return [
        (mark[0].text, mark.get("fill"), [complex(*map(float, at.split(","))) for at in mark.get("points").split()])
        for mark in chart.iter("polygon")
    ]


def test_each_source_has_its_own_colour_and_shape():
    drawn = marks(objective_figure(solve((1, 100, "annealing"), (2, 90, "op01"), (3, 80, "rows"), (4, 70, "op01"))))
    looks = [(colour, len(corners)) for _, colour, corners in drawn]
    assert looks[1] == looks[3] and all(len(set(each)) == 3 for each in zip(*looks, strict=True))
    assert drawn[1][0] == "90 after 2.00 s, by op01"


@pytest.mark.parametrize("sign", [1, -1])
def test_far_worse_first_solutions_do_not_flatten_the_rest(sign):
    values = [90_000, 20_000, 1000, 980, 960, 940, 930]
    figure = objective_figure(solve(*((at, sign * value, "annealing") for at, value in enumerate(values))))
    heights = [corners[0].imag for _, _, corners in marks(figure)]
    assert len(heights) == 5 and sign * (heights[-1] - heights[0]) > 150
    assert f"first 2 solutions are off the scale: the search began at {sign * 90_000:,}" in figure.caption


@pytest.mark.parametrize("values", [[0], [7], [0.5, 0.25], [2e-9, 1e-9], [1e18 + 256, 1e18], range(20_000, 0, -1)])
@pytest.mark.parametrize("bound", [None, 0])
def test_the_chart_holds_any_run(values, bound):
    drawn = marks(objective_figure(solve(*((at / 2000, x, "a") for at, x in enumerate(values)), bound=bound)))
    assert 0 < len(drawn) < 300
    assert all(0 <= at.real <= 900 and 0 <= at.imag <= 300 for _, _, corners in drawn for at in corners)
