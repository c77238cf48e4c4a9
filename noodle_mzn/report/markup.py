"""HTML and SVG elements. Anything that is not `Markup` is escaped, so a user's text stays text."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from markupsafe import Markup, escape

from flatzinc_decomp.graph.model import VariableType

Point = complex
"""x + yj, which brings vector arithmetic for free."""

Panels = tuple[tuple[str, Markup], ...]
"""Pictures side by side, each with its heading."""

RADIUS = 12
"""Of a node."""


@dataclass(frozen=True)
class Figure:
    caption: str
    panels: Panels


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """`class_` stands for `class`, and `aria_label` for `aria-label`."""
    written = Markup().join(
        Markup(' {}="{}"').format(key.rstrip("_").replace("_", "-"), f"{value:.1f}" if type(value) is float else value)
        for key, value in attributes.items()
    )
    return Markup("<{0}{1}>{2}</{0}>").format(name, written, Markup().join(map(escape, children)))


def svg(width: int, height: int, description: str, parts: Iterable[Markup]) -> Markup:
    return tag("svg", *parts, viewBox=f"0 0 {width} {height}", width=width, role="img", aria_label=description)


def node(at: Point, label: str, title: str, style: str = "", fill: str = "#fff") -> Markup:
    circle = tag("circle", cx=at.real, cy=at.imag, r=RADIUS, fill=fill)
    text = tag("text", shortened(label, 5), x=at.real, y=at.imag, font_size=11 if len(label) < 4 else 8)
    return tag("g", tag("title", title), circle, text, class_=f"node {style}".strip())


def ring(at: Point, style: str) -> Markup:
    return tag("circle", cx=at.real, cy=at.imag, r=RADIUS + 4, class_=f"edge {style}")


def edge(start: Point, end: Point, style: str, bend: float = 0.0, is_directed: bool = False) -> Markup:
    """A line between the rims of two nodes, bent to the left by a share of its length."""
    if start == end:
        return ring(start, style)
    control = (start + end) / 2 - (end - start) * 1j * bend
    start += _unit(control - start) * (RADIUS + 1)
    backwards = _unit(control - end)
    tip = end + backwards * (RADIUS + 1)
    end = tip + backwards * 7 * is_directed
    line = tag("path", d=f"M{pair(start)}Q{pair(control)} {pair(end)}", class_=f"edge {style}")
    if not is_directed:
        return line
    corners = (tip, tip + backwards * (9 + 4j), tip + backwards * (9 - 4j))
    return line + tag("polygon", points=" ".join(map(pair, corners)), class_=f"head {style}")


def pair(point: Point) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"


def tint(number: int) -> str:
    """A light colour. Steps of the golden angle keep near numbers apart."""
    return f"hsl({(205 + number * 180 * (3 - math.sqrt(5))) % 360:.0f} 70% 82%)"


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def value_name(array: VariableType, value: int) -> str:
    if array.is_boolean:
        return "true" if value else "false"
    return array.value_names[value - 1] if 1 <= value <= len(array.value_names) else str(value)


def index_name(array: VariableType, offset: int, dimensions: slice = slice(None)) -> str:
    """The index of the cell at this row-major offset."""
    index: list[str] = []
    for low, high in reversed(array.index_sets[dimensions]):
        offset, at = divmod(offset, high - low + 1)
        index.insert(0, str(low + at))
    return ",".join(index)


def cell_name(array: VariableType, offset: int) -> str:
    return f"{array.name}[{index_name(array, offset)}]" if array.index_sets else array.name


def _unit(vector: Point) -> Point:
    return vector / (abs(vector) or 1)
