"""An operator in one line of plain English."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from string import Formatter

from flatzinc_decomp.graph.model import VariableType
from noodle_mzn.ndl.syntax import Program, relaxes
from noodle_mzn.report.english.lists import listed
from noodle_mzn.report.english.terms import Action, Loop, Outline, Phrase, Term, label_of

_WIDTH = 110
_DETAILS = ((4, 4), (2, 4), (2, 2), (1, 4), (1, 2), (2, 1), (1, 1), (0, 1))
"""How deep descriptions nest, and how many actions are spelt out: from the fullest line to the shortest."""
_PAIRS = {"constraint": "joined by {label}", "nearby": "with neighbouring values", "tight": "that run back to back"}
_SUMS = ("successor", "plus")
_REPEATS = {
    "bfs_over": "along {label}",
    "bfs_over_inverted": "backwards along {label}",
    "iterate": "along the successors",
    "iterate_reversed": "along the predecessors",
    "walk": "over a range",
    "walk_inward": "from both ends of a range",
}


def summary(program: Program, arrays: Sequence[VariableType] = ()) -> str:
    """The fullest wording that fits a line. `arrays` are the model's decision arrays."""
    outline, array = Outline(program), arrays[0].name if len(arrays) == 1 and not relaxes(program) else ""
    for depth, most in _DETAILS:
        line = _Sentence(array, depth, most).of(outline)
        if len(line) <= _WIDTH:
            break
    return line


class _Sentence:
    """It remembers the cells that it has named, so as to refer back to them."""

    def __init__(self, array: str, depth: int, most: int) -> None:
        self._array, self._depth, self._most = array, depth, most
        self._named: list[Term] = []
        self._unfinished: set[Term] = set()

    def of(self, outline: Outline) -> str:
        edits = [action for action in outline.actions if action.modifier != "relax"]
        freed = {action.terms[0] for action in outline.actions if action.modifier == "relax"}
        clauses = self._edits(edits)
        if freed:
            clauses.append(f"frees {self._freed(sorted(freed, key=lambda term: term.order))}")
        line = ", then ".join(clauses) or "changes nothing"
        return line[0].upper() + line[1:] + ", if its tests hold" * outline.has_other_tests

    def _freed(self, terms: Sequence[Term]) -> str:
        """A walk binds two cells that read alike."""
        alike = {(term.loop, *term.phrases) if term.phrases else term: term for term in terms}
        phrases = [self._cells(term) for term in list(alike.values())[: self._most + 1]]
        return listed(phrases + ["more"] * (len(alike) > len(phrases)))

    def _edits(self, actions: Sequence[Action]) -> list[str]:
        clauses = []
        for loop, grouped in groupby(actions[: self._most], key=lambda action: action.loop):
            group = list(grouped)
            is_repeated = loop is not None and all(term.loop is not loop for term in group[0].terms)
            clauses += [self._edit(action) for action in group]
            if loop and is_repeated:
                clauses[-1] += f", and repeats {_repeating(loop) if self._depth else ''}".rstrip()
        if left := len(actions[self._most :]):
            clauses[-1] += f" (with {left} more edit{'s' * (left > 1)})"
        return clauses

    def _edit(self, action: Action) -> str:
        first, *others = action.terms
        if action.modifier in ("swap", "swap_all"):
            pair = self._pair(*sorted(action.terms, key=lambda term: term.order))
            return f"swaps {pair}{', in all arrays indexed alike' * (action.modifier == 'swap_all')}"
        cell = self._cell(first, self._depth, is_object=True)
        if action.modifier == "set":
            return f"sets {cell} to {self._number(others[0], self._depth)}"
        if self._depth <= 1:
            return f"flips {cell}"
        return f"flips {cell} between {' and '.join(self._number(term, self._depth) for term in others)}"

    def _pair(self, first: Term, second: Term) -> str:
        if not self._named and not first.phrases and first.loop is second.loop and not second.is_exhaustive:
            two = f"two {self._noun(first, 's')}"
            if not second.phrases and second.array == first.array:
                self._named += [first, second]
                return two
            if len(second.phrases) == 1 and (link := second.phrases[0]).atom in _PAIRS and first in link.terms:
                self._named += [first, second]
                return f"{two} {_PAIRS[link.atom].format(label=link.label)}"
        return " with ".join(self._cell(term, self._depth, is_object=True) for term in (first, second))

    def _cells(self, term: Term) -> str:
        """All that a variable stands for, over the rounds of its loop."""
        if term.loop is None or term in self._named:
            return self._cell(term, self._depth)
        if not term.is_exhaustive:
            head = f"{term.noun}s" if term.phrases else f"some {term.noun}s"
        elif not term.phrases:
            head = f"all {self._noun(term, 's')}"
        else:
            head = "those" if self._named and not term.array else f"the {self._noun(term, 's')}"
        return self._qualified(head, term, self._depth, "")

    def _cell(self, term: Term, depth: int, is_object: bool = False) -> str:
        if term in self._named:
            return self._pronoun(term)
        if is_object and term.is_exhaustive:
            head = f"each {self._noun(term)}"
        elif self._singles and not term.array:
            head = "one" if term.phrases else "another"
        else:
            head = f"a {self._noun(term)}"
        return self._qualified(head, term, depth, "s")

    def _qualified(self, head: str, term: Term, depth: int, verb_ending: str) -> str:
        self._named.append(term)
        if term.phrases and depth <= 0:
            is_one = verb_ending and not head.startswith("each")
            return f"a related {term.noun}" if is_one else f"related {term.noun}s"
        self._unfinished.add(term)
        phrases = [self._phrase(phrase, depth, verb_ending) for phrase in term.phrases]
        self._unfinished.remove(term)
        return f"{head} {' and '.join(phrases)}".rstrip()

    @property
    def _singles(self) -> list[Term]:
        return [term for term in self._named if not term.loop]

    def _pronoun(self, term: Term) -> str:
        if term.loop:
            return "one of those"
        if set(self._singles) - self._unfinished == {term} and term is self._singles[0]:
            return "it"
        return f"the {('first', 'second', 'third', 'other')[min(self._singles.index(term), 3)]}"

    def _noun(self, term: Term, ending: str = "") -> str:
        """The model's one array is named once, where an operator starts from any of its cells."""
        array = term.array or self._array * (term.noun == "cell" and not self._named and not term.phrases)
        return f"{term.noun}{ending} of {array}" if array else f"{term.noun}{ending}"

    def _number(self, term: Term, depth: int) -> str:
        if not term.phrases or depth <= 0:
            return "another value"
        phrase = term.phrases[0]
        if term.property and phrase.terms[0] in self._named and self._pronoun(phrase.terms[0]) == "it":
            return f"its {term.property}"
        if phrase.atom in _SUMS and not all(each.property for each in phrase.terms if each is not term):
            return "a computed value"
        return self._phrase(phrase, depth, "s")

    def _phrase(self, phrase: Phrase, depth: int, verb_ending: str) -> str:
        words = {"label": phrase.label, "s": verb_ending}
        text = ""
        for literal, name, _, _ in Formatter().parse(phrase.template):
            text += literal
            if name and name.isdigit():
                term = phrase.terms[int(name)]
                text += self._cell(term, depth - 1) if term.noun else self._number(term, depth - 1)
            elif name:
                text += words[name]
        return text


def _repeating(loop: Loop) -> str:
    return _REPEATS.get(loop.atom.name, "").format(label=label_of(loop.atom))
