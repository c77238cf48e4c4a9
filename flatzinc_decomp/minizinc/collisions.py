"""When it keeps origin paths, MiniZinc takes two variables with one path to be one, and so loses solutions.

That befalls the fields in a comparison of records or tuples, and a `let` in a loop that meets a value twice.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise, takewhile

from flatzinc_decomp.minizinc.model_text import ModelText, Token

_FIELDWISE = re.compile(r"\|0\|0\|0\|0\|ca\|(?:(?:forall|exists);\|0\|0\|0\|0\|bin\||lex_less)")
_LOOP = re.compile(r"\d\|(?:X_INTRODUCED_-\d+)?(\w+)=")  # in a path, `_` is `X_INTRODUCED_-2_`
_OF_SETS = frozenset({"..", "union", "diff", "symdiff", "intersect", "{"})
_GIVES_A_SET = re.compile(r"index_set\w*|dom|dom_array|ub|lb|enum_of|array_union|array_intersect")


def may_collide(texts: Collection[ModelText]) -> bool:
    return any(text.has_structures for text in texts) or bool(_risky_loops(texts))


def cause_of_collisions(texts: Collection[ModelText], constraints: Iterable[str], variables: Iterable[str]) -> str:
    """What the model does that may have cost solutions, by the origin paths of its FlatZinc. Empty if nothing."""
    if any(text.has_structures for text in texts) and any(map(_FIELDWISE.search, constraints)):
        return "compares whole records or tuples"
    loops = _risky_loops(texts)
    if loops and any(loops.intersection(_LOOP.findall(path.rpartition("|l;")[0])) for path in variables):
        return "has a `let` with a free variable in a loop over an array"
    return ""


def _risky_loops(texts: Collection[ModelText]) -> set[str]:
    """The variables of the generators that do not plainly run over a set, if some `let` has a free variable."""
    if not any(text.has_free_locals for text in texts):
        return set()
    items = [item for text in texts for item in text.items]
    sets = _names_of_sets([token.text for item in items for token in item])
    generators = ((item, at) for item in items for at in range(2, len(item)) if item[at].text == "in")
    return {
        item[at - 1].text
        for item, at in generators
        if item[at - 2].text in ("(", ",", "|")
        and item[at - 1].text != "}"
        and not _is_set(item[at + 1 : at + 99], sets)
    }


def _names_of_sets(words: Sequence[str]) -> set[str]:
    """Each name that is only ever declared as a set or an enum, and with `[` after it each such array of sets."""
    sets, others = {name for word, name in pairwise(words) if word == "enum"}, set()
    for at in (at for at, word in enumerate(words) if word in ("set", "array", "list", "any")):
        kind = list(takewhile(":".__ne__, words[at : at + 100]))
        name = "".join(words[at + len(kind) + 1 : at + len(kind) + 2])
        arrays = kind.count("array") + kind.count("list")
        if words[at] != "set":
            others.add(name)
        (sets if "set" in kind and arrays <= 1 else others).add(name + "[" * bool(arrays))
    return sets - others


def _is_set(following: Sequence[Token], sets: Collection[str]) -> bool:
    depth = following[0].depth if following else 0
    ends = (",", "where", "|")
    tokens = list(
        takewhile(lambda each: each.depth > depth or (each.depth == depth and each.text not in ends), following)
    )
    outer = [token.text for token in tokens if token.depth == depth]
    if outer[1:] == ["[", "]"]:
        return f"{outer[0]}[" in sets and all(token.text != ".." for token in tokens)
    is_call = outer[1:] == ["(", ")"] and _GIVES_A_SET.fullmatch(outer[0])
    return bool(is_call) or not _OF_SETS.isdisjoint(outer) or (len(outer) == 1 and outer[0] in sets)
