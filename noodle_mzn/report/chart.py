"""The chart of fitness over a run."""

from __future__ import annotations

import math
from collections.abc import Sequence

from markupsafe import Markup

from noodle_mzn.core.result import Generation
from noodle_mzn.report.markup import Point, pair, svg, tag

_WIDTH, _HEIGHT = 720, 210
_LEFT, _RIGHT, _TOP, _BOTTOM = 50, 620, 12, 168
_MOST_POINTS = 300


def fitness_chart(history: Sequence[Generation]) -> Markup:
    """Empty if there is nothing to draw."""
    history = [each for each in history if math.isfinite(each.best - each.mean)]
    if not history:
        return Markup()
    history = [*history[: -1 : 1 + len(history) // _MOST_POINTS], history[-1]]
    values = [value for each in history for value in (each.best, each.mean)]
    across, up = ticks(0, max(5, history[-1].programs)), ticks(min(0, *values), max(0, *values))

    def place(programs: float, fitness: float) -> Point:
        height = (fitness - up[0]) / (up[-1] - up[0])
        return complex(_LEFT + (_RIGHT - _LEFT) * programs / across[-1], _BOTTOM - (_BOTTOM - _TOP) * height)

    parts = [tag("text", "programs evaluated", x=(_LEFT + _RIGHT) // 2, y=_HEIGHT - 6, text_anchor="middle")]
    parts += [tag("text", f"{x:,.0f}", x=place(x, 0).real, y=_BOTTOM + 18, text_anchor="middle") for x in across]
    for tick in up:
        y = place(0, tick).imag
        parts.append(tag("line", x1=_LEFT, x2=_RIGHT, y1=y, y2=y, class_="edge faint"))
        parts.append(tag("text", f"{tick:g}", x=_LEFT - 8, y=y + 4, text_anchor="end"))
    parts += _series([place(each.programs, each.mean) for each in history], "same", f"mean {history[-1].mean:.3g}", 12)
    parts += _series([place(each.programs, each.best) for each in history], "heavy", f"best {history[-1].best:.3g}", 0)
    return svg(_WIDTH, _HEIGHT, "Fitness over the run", parts)


def _series(points: Sequence[Point], style: str, label: str, drop: int) -> list[Markup]:
    """`drop` keeps the labels of two series apart where they end alike."""
    last = points[-1]
    return [
        tag("polyline", points=" ".join(map(pair, points)), class_=f"edge {style}"),
        tag("circle", cx=last.real, cy=last.imag, r=3, class_=f"head {style}"),
        tag("text", label, x=last.real + 8, y=last.imag + drop - 2),
    ]


def ticks(low: float, high: float) -> list[float]:
    """About five round numbers that cover the range."""
    span = max(high - low, 1e-3)
    unit = 10 ** math.floor(math.log10(span / 5))
    step = next(unit * factor for factor in (1, 2, 5, 10) if span / (unit * factor) <= 5.001)
    first = math.floor(low / step)
    return [step * at for at in range(first, max(first + 1, math.ceil(high / step)) + 1)]
