"""Before-and-after pictures of routes, as chains of stops, and of sequences, as strips."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from markupsafe import Markup

from noodle_mzn.report.change import Change
from noodle_mzn.report.layout import window
from noodle_mzn.report.markup import Panels, cell_name, edge, node, pair, shortened, svg, tag, tint, value_name
from noodle_mzn.report.routes import Routes

_WIDTH = 520
_MOST_STOPS, _MOST_ROUTES, _STEP = 11, 4, 46
_MOST_BOXES, _BOX, _RIBBON = 18, 28, 46


def route_panels(change: Change, old: Routes, new: Routes) -> Panels:
    """The routes that change. Each stop keeps the colour of its old route."""
    shown = old.changed(new)[:_MOST_ROUTES]
    colours = {stop: tint(rank) for rank, at in enumerate(shown) for stop in old.lines[at]}
    stops = [[_with_depots(routes, at) for at in shown] for routes in (old, new)]
    arcs = [{arc for line in lines for arc in pairwise(line)} for lines in stops]
    moved = {stop for arc in arcs[0] ^ arcs[1] if arc[::-1] not in arcs[0] | arcs[1] for stop in arc} - {None}

    def stop(at: complex, number: int | None, is_depot: bool) -> Markup:
        name = "" if number is None else value_name(change.array, number)
        if is_depot:
            box = tag("rect", x=at.real - 11, y=at.imag - 11, width=22, height=22, rx=3)
            label = tag("text", shortened(name, 4), x=at.real, y=at.imag, font_size=10)
            return tag("g", tag("title", f"depot {name}".strip()), box, label, class_="node depot")
        return node(at, name, name, fill=colours.get(number or 0, "#fff"))

    def chain(
        line: Sequence[int | None], y: int, others: Collection[tuple[int | None, ...]], style: str
    ) -> Iterator[Markup]:
        places = window(len(line), [at for at, each in enumerate(line) if each in moved] or [0], _MOST_STOPS - 2)
        places = places[:_MOST_STOPS] if len(line) > _MOST_STOPS else list(range(len(line)))
        for column, at in enumerate(places):
            point = complex(20 + _STEP * column, y)
            if at is None:
                yield tag("text", "…", x=point.real, y=point.imag, text_anchor="middle")
                continue
            if places[column + 1 : column + 2] == [at + 1]:
                arc = line[at], line[at + 1]
                how = "same" if arc in others else "turned" if arc[::-1] in others else style
                yield edge(point, point + _STEP, how, is_directed=True)
            yield stop(point, line[at], at in (0, len(line) - 1))

    def panel(side: int, style: str) -> Markup:
        parts = (
            part for row, line in enumerate(stops[side]) for part in chain(line, 18 + 36 * row, arcs[1 - side], style)
        )
        longest = min(_MOST_STOPS, max(len(line) for lines in stops for line in lines))
        return svg(_STEP * longest, 36 * len(shown), f"{change.array.name} as routes", parts)

    return ("Before", panel(0, "gone")), ("After", panel(1, "new"))


def _with_depots(routes: Routes, at: int) -> Sequence[int | None]:
    return (None, *routes.lines[at], None) if routes.form == "rows" else routes.lines[at]


def strip_panels(change: Change) -> Panels:
    """One strip above the other. A ribbon leads from each value that moves to its new place."""
    array, changed = change.array, set(change.changed)
    places = window(len(change.before), changed, _MOST_BOXES - 2)
    places = list(range(len(change.before))) if len(change.before) <= _MOST_BOXES else places
    width = min(_BOX * 1.5, (_WIDTH - 50) / len(places))
    lefts = {at: 50 + width * column for column, at in enumerate(places) if at is not None}
    top, bottom = 16, 16 + _BOX + _RIBBON
    parts = [
        _ribbon(lefts[old], lefts[new], width, top + _BOX, tint(change.before[old] - array.domain.low))
        for old, new in _journeys(change)
        if old in lefts and new in lefts
    ]
    for heading, values, y in (("Before", change.before, top), ("After", change.after, bottom)):
        parts.append(tag("text", heading, x=0, y=y + _BOX / 2 + 4, class_="heading"))
        for column, at in enumerate(places):
            x = 50 + width * column
            if at is None:
                parts.append(tag("text", "…", x=x + width / 2, y=y + _BOX / 2, text_anchor="middle"))
                continue
            name = value_name(array, values[at])
            box = tag(
                "rect", x=x + 1, y=y, width=width - 2, height=_BOX, rx=3, fill=tint(values[at] - array.domain.low)
            )
            label = tag(
                "text", shortened(name, 5), x=x + width / 2, y=y + _BOX / 2, font_size=11 if len(name) < 4 else 8
            )
            title = tag("title", f"{cell_name(array, at)} = {name}")
            parts.append(tag("g", title, box, label, class_="box changed" if at in changed else "box"))
    low = array.index_sets[0][0]
    parts += (tag("text", low + at, x=left + width / 2, y=10, class_="index") for at, left in lefts.items())
    return (("", svg(round(50 + width * len(places)), bottom + _BOX + 2, f"{array.name} as a strip", parts)),)


def _journeys(change: Change) -> Iterator[tuple[int, int]]:
    """Old and new places. Equal values keep their order, unless the stretch is reversed."""
    first, last = change.changed[0], change.changed[-1]
    old, new = change.before[first : last + 1], change.after[first : last + 1]
    if len(change.changed) > 2 and list(old) == list(reversed(new)):
        yield from ((at, first + last - at) for at in range(first, last + 1))
        return
    arrivals: defaultdict[int, list[int]] = defaultdict(list)
    for at in change.changed:
        arrivals[change.after[at]].append(at)
    yield from ((at, arrivals[change.before[at]].pop(0)) for at in change.changed if arrivals[change.before[at]])


def _ribbon(old: float, new: float, width: float, top: float, colour: str) -> Markup:
    start, end, bend = complex(old + width / 2, top), complex(new + width / 2, top + _RIBBON), _RIBBON * 0.5j
    path = f"M{pair(start)}C{pair(start + bend)} {pair(end - bend)} {pair(end)}"
    return tag("path", d=path, stroke=colour, class_="ribbon")
