"""What an operator that edits does, in one line. It is read from a sample of its moves, not from its text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

from flatzinc_decomp.graph.model import VariableType
from noodle_mzn.report.change import Change
from noodle_mzn.report.effects import Effect, effects_of
from noodle_mzn.report.english.lists import listed
from noodle_mzn.report.routes import Routes

EFFECTS = {
    "step": "raises or lowers one value by 1",
    "turn": "reverses the direction",
    "change": "changes one {item}",
    "adjacent": "swaps two adjacent {item}s",
    "swap": "swaps two {item}s",
    "insert": "moves one {item}",
    "add": "adds one {item}",
    "drop": "takes out one {item}",
    "replace": "replaces one {item} by an unused one",
    "whole": "exchanges all values",
    "corners": "swaps the four corners of a rectangle",
    "reverse": "reverses a stretch",
    "tails": "exchanges the tails",
    "move": "moves a stretch",
    "move reversed": "moves a stretch and reverses it",
    "block": "exchanges a stretch",
    "rotate": "passes three values round",
    "exchange": "exchanges two stretches",
    "transfer": "raises one value by 1 and lowers another",
    "swap or change": "swaps two values or changes one",
    "merge": "replaces one value by another everywhere",
    "relabel": "exchanges two values everywhere",
    "cross": "exchanges some facing values",
    "same": "gives a group of cells one value",
    "chain": "exchanges two values for a group of cells",
    "shift": "shifts a group of values by one amount",
}
"""From the narrowest to the widest: the first that fits all the moves describes them."""

_LEAST_MOVES = 4
"""Fewer may have more in common than the operator's other moves."""
_MOSTLY = 0.8
_WHOLE = 0.15
"""If this share of the moves take routes to routes with the same stops, the others are passed over."""
_MOST_ARRAYS = 2


@dataclass(frozen=True)
class Summary:
    text: str
    """It starts in lower case."""
    typical: int
    """The place of a small move that shows what the text says, and as little else as can be."""
    is_vague: bool = False
    """Whether the moves have no more in common than their size."""


def summary(moves: Sequence[Sequence[Change]]) -> Summary:
    """Each move is given by its changes of the arrays."""
    by_array: defaultdict[str, dict[int, Change]] = defaultdict(dict)
    for at, move in enumerate(moves):
        for change in move:
            by_array[spoken_name(change.array)][at] = change
    names = sorted(by_array, key=lambda name: -len(by_array[name]))
    parts = {name: _on_one_array(by_array[name]) for name in names}
    arrays_of: defaultdict[str, list[str]] = defaultdict(list)
    for name, part in parts.items():
        arrays_of[part.text].append(name)
    joint = "and" if all(len(move) > 1 for move in moves) else "or"
    clauses = [text.replace("{array}", _few(own, joint)) for text, own in arrays_of.items()]
    text = f", {joint} ".join(clauses[:_MOST_ARRAYS])
    if others := [name for own in list(arrays_of.values())[_MOST_ARRAYS:] for name in own]:
        text += f", {joint} changes {_few(others, joint)}"
    return replace(parts[names[0]], text=text)


def spoken_name(array: VariableType) -> str:
    return f"{array.view.array} (read as the places of its ones)" if array.view else array.name


def _few(names: Sequence[str], joint: str) -> str:
    return listed(names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} more"], joint)


def _on_one_array(changes: dict[int, Change]) -> Summary:
    """The text has `{array}` for the array's name."""
    whole = {
        at: change
        for at, change in changes.items()
        if change.routes and _stops(change.routes[0]) == _stops(change.routes[1])
    }
    if len(whole) >= _LEAST_MOVES and len(whole) >= _WHOLE * len(changes):
        changes = whole  # the moves that tear a route apart are of no use, and the table says what breaks
    effects = {at: effects_of(change) for at, change in changes.items()}
    kinds = _kinds(effects.values(), changes is whole) if len(changes) >= _LEAST_MOVES else []
    fitting = {kind: {at for at, own in effects.items() if kind in {each[:2] for each in own}} for kind in kinds}
    choices = [(kind,) for kind in kinds] + list(combinations(kinds, 2))
    for share in (1, _MOSTLY):
        for choice in choices:
            if len(set().union(*(fitting[kind] for kind in choice))) >= share * len(changes):
                seen = [each for own in effects.values() for each in own if each[:2] in choice]
                text = "mostly " * (share < 1) + _sentence(choice, seen, next(iter(changes.values())))
                widest = fitting[choice[-1]]
                return Summary(text, min(widest, key=lambda at: _plainness(changes[at], effects[at], choice[-1][0])))
    by_size = sorted(whole or changes, key=lambda at: len(changes[at].changed))
    return Summary(_by_counts(list(changes.values())), by_size[len(by_size) // 4], is_vague=True)


def _stops(routes: Routes) -> set[int]:
    return {stop for line in routes.lines for stop in line}


def _kinds(effects: Iterable[set[Effect]], is_on_routes: bool) -> list[tuple[str, str]]:
    """Names with what their lines are. One that holds within lines says more than the same without."""
    order = list(EFFECTS)
    if is_on_routes:  # those of a small instance are so short that each reversal is a swap too
        order.insert(order.index("swap"), "reverse")
    found = {(each.name, each.line) for own in effects for each in own}
    return sorted(found, key=lambda kind: (order.index(kind[0]), not kind[1], kind[1]))


def _plainness(change: Change, effects: set[Effect], name: str) -> tuple[int, ...]:
    narrower = list(EFFECTS)[: list(EFFECTS).index(name)]
    names = {each.name for each in effects}
    return "turn" in names, len(names.intersection(narrower)), len(change.before), len(change.changed)


def _sentence(kinds: Sequence[tuple[str, str]], seen: Sequence[Effect], change: Change) -> str:
    item = "value" if not change.old_routes else "item" if change.old_routes.form == "rows" else "node"
    actions = [EFFECTS[name].format(item=item) for name, _ in kinds]
    if change.array.is_boolean:
        actions = [action.replace("changes one value", "flips one value") for action in actions]
    if kinds[-1] in product(("insert", "move"), ("", "tour")):
        actions[-1] += " to another place"
    places = [_place(line, {each.lines for each in seen if each[:2] == (name, line)}) for name, line in kinds]
    if len(set(places)) == 1:
        return f"{' or '.join(actions)} {places[0]}"
    return ", or ".join(map("{} {}".format, actions, places))


def _place(line: str, counts: set[int]) -> str:
    if line in ("", "tour"):
        return "in the circuit of {array}" if line else "in {array}"
    where = f"within a {line}" if counts == {1} else f"between two {line}s"
    where = f"within or between {line}s" if len(counts) > 1 else where
    return where + " of {array}"


def _by_counts(changes: Sequence[Change]) -> str:
    least, most = (pick(len(change.changed) for change in changes) for pick in (min, max))
    count = f"{least} to {most}" if least < most else str(least)
    if changes[0].structure.holds_successors(changes[0].array):
        return f"redirects {count} arc{'s' * (most > 1)} of {{array}}"
    is_permuted = all(sorted(change.before) == sorted(change.after) for change in changes)
    verb = "rearranges" if is_permuted else "flips" if changes[0].array.is_boolean else "changes"
    return f"{verb} {count} value{'s' * (most > 1)} in {{array}}"
