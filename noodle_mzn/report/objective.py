"""The chart of a solve: the objective over time, and what made each gain."""

from __future__ import annotations

import cmath
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from noodle_mzn.core.gains import Improvement
from noodle_mzn.core.result import SolveRecord
from noodle_mzn.report.chart import ticks
from noodle_mzn.report.markup import Figure, Point, pair, svg, tag

_WIDTH, _HEIGHT = 900, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 90, 810, 12, 258
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1d2733")
"""Okabe and Ito's, which stay apart for the colour-blind."""
_SHAPES = ((16, 0.0), (3, 0.75), (4, 0.125), (4, 0.0), (3, 0.25))
"""Regular polygons: their corners, and the turn of the first."""
_APART = 6
"""Of the marks of one source in a square this wide, only the last is drawn."""


@dataclass(frozen=True)
class _Axes:
    across: Sequence[float]
    up: Sequence[float]

    def place(self, seconds: float, objective: float) -> Point:
        height = min(1, max(0, (objective - self.up[0]) / (self.up[-1] - self.up[0])))
        return complex(_LEFT + (_RIGHT - _LEFT) * seconds / self.across[-1], _BOTTOM - (_BOTTOM - _TOP) * height)

    def shows(self, objective: float) -> bool:
        return self.up[0] <= objective <= self.up[-1]


def objective_figure(solve: SolveRecord) -> Figure | None:
    """None if no solution had an objective."""
    steps = solve.improvements
    if not steps:
        return None
    end = max(solve.seconds, steps[-1].seconds)
    axes = _Axes(_seconds_ticks(end), _objective_ticks(steps, solve.bound))
    shown = [step for step in steps if axes.shows(step.objective)]
    sources = Counter(step.source for step in steps)
    styles = {source: at for at, (source, _) in enumerate(sources.most_common())}

    parts = [*_grid(axes), _step_line(axes, steps, end)]
    last = axes.place(end, steps[-1].objective)
    parts.append(tag("text", number(steps[-1].objective), x=last.real + 8, y=last.imag + 4, font_weight="bold"))
    if solve.bound is not None and axes.shows(solve.bound):
        y = axes.place(0, solve.bound).imag
        parts.append(tag("line", x1=_LEFT, x2=_RIGHT, y1=y, y2=y, class_="edge same path"))
        parts.append(tag("text", f"bound {number(solve.bound)}", x=_LEFT + 4, y=y - 5))
    for step in _thinned(axes, shown):
        title = f"{number(step.objective)} after {step.seconds:.2f} s, by {step.source}"
        parts.append(_mark(axes.place(step.seconds, step.objective), styles[step.source], title))

    key = (
        tag("span", svg(14, 14, "", [_mark(7 + 7j, style, source)]), f"{source} ({sources[source]:,})")
        for source, style in styles.items()
    )
    caption = "Each mark is a better solution, and shows what found it."
    if hidden := len(steps) - len(shown):
        which = "The first solution is" if hidden == 1 else f"The first {hidden:,} solutions are"
        caption += f" {which} off the scale: the search began at {number(steps[0].objective)}."
    chart = svg(_WIDTH, _HEIGHT, "The objective over time", parts) + tag("p", *key, class_="legend")
    return Figure(caption, (("The objective over time", chart),))


def number(value: float) -> str:
    return f"{round(value):,}" if value == round(value) else f"{value:,.10g}"


def _seconds_ticks(end: float) -> list[float]:
    """The axis ends with the run."""
    return [*(tick for tick in ticks(0, end) if tick < 0.95 * end), end or 1]


def _objective_ticks(steps: Sequence[Improvement], bound: float | None) -> list[float]:
    """First solutions that are far worse would flatten the rest of the run, so they are left out."""
    best = steps[-1].objective
    soon = steps[0].seconds + (steps[-1].seconds - steps[0].seconds) / 10
    typical = steps[(len(steps) - 1) // 2], [step for step in steps if step.seconds <= soon][-1]
    reach = 4 * min(abs(step.objective - best) for step in typical)
    values = [step.objective for step in steps if not reach or abs(step.objective - best) <= reach]
    if bound is not None and abs(bound - best) <= max(abs(values[0] - best), abs(best) / 100):
        values.append(bound)
    low, high = min(values), max(values)
    least = max(5 * all(value == round(value) for value in values), abs(best) * 1e-9)
    margin = max(0, least - (high - low)) / 2
    return ticks(low - margin, high + margin)


def _grid(axes: _Axes) -> list[Markup]:
    parts = [tag("text", "seconds", x=(_LEFT + _RIGHT) // 2, y=_HEIGHT - 6, text_anchor="middle")]
    for tick in axes.across:
        parts.append(
            tag("text", f"{round(tick, 2):g}", x=axes.place(tick, 0).real, y=_BOTTOM + 20, text_anchor="middle")
        )
    for tick in axes.up:
        y = axes.place(0, tick).imag
        parts.append(tag("line", x1=_LEFT, x2=_RIGHT, y1=y, y2=y, class_="edge faint"))
        parts.append(tag("text", number(tick), x=_LEFT - 10, y=y + 4, text_anchor="end"))
    return parts


def _step_line(axes: _Axes, steps: Sequence[Improvement], end: float) -> Markup:
    """It enters from the edge where earlier solutions are off the scale."""
    first = next(at for at, step in enumerate(steps) if axes.shows(step.objective))
    start = axes.place(steps[first].seconds, steps[max(0, first - 1)].objective)
    corners = (axes.place(step.seconds, step.objective) for step in _thinned(axes, steps[first:]))
    path = "".join(f"H{corner.real:.1f}V{corner.imag:.1f}" for corner in corners)
    return tag("path", d=f"M{pair(start)}{path}H{axes.place(end, 0).real:.1f}", class_="edge same")


def _thinned(axes: _Axes, steps: Sequence[Improvement]) -> list[Improvement]:
    squares = {}
    for at, step in enumerate(steps):
        place = axes.place(step.seconds, step.objective) / _APART
        squares[step.source, int(place.real), int(place.imag)] = at
    return [steps[at] for at in sorted(squares.values())]


def _mark(at: Point, style: int, title: str) -> Markup:
    count, turn = _SHAPES[style % len(_SHAPES)]
    radius = 4.5 + 6 / count
    corners = (at + cmath.rect(radius, cmath.tau * (turn + corner / count)) for corner in range(count))
    colour = _COLOURS[style % len(_COLOURS)]
    return tag("polygon", tag("title", title), points=" ".join(map(pair, corners)), fill=colour, class_="mark")
