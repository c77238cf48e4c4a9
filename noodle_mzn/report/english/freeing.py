"""What an operator that relaxes frees, in one line. It is read from the operator's text."""

from __future__ import annotations

from collections.abc import Sequence
from string import Formatter

from noodle_mzn.ndl.syntax import Program
from noodle_mzn.report.english.lists import listed
from noodle_mzn.report.english.terms import Outline, Phrase, Term

_WIDTH = 110
_DETAILS = ((4, 4), (2, 4), (2, 2), (1, 4), (1, 2), (2, 1), (1, 1), (0, 1))
"""How deep descriptions nest, and how many are spelt out: from the fullest line to the shortest."""
_SUMS = ("successor", "plus")


def freeing(program: Program, array: str = "") -> str:
    """The fullest wording that fits a line, in lower case. `array` names the only decision array, if there is one."""
    outline = Outline(program)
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
        freed = self._freed(sorted(outline.freed, key=lambda term: term.order))
        return f"{'makes an edit, and ' * outline.edits}frees {freed}{', if its tests hold' * outline.has_other_tests}"

    def _freed(self, terms: Sequence[Term]) -> str:
        """A walk binds two cells that read alike."""
        alike = {(term.loop, *term.phrases) if term.phrases else term: term for term in terms}
        phrases = [self._cells(term) for term in list(alike.values())[: self._most + 1]]
        return listed([*dict.fromkeys(phrases), *["more"] * (len(alike) > len(phrases))])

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

    def _cell(self, term: Term, depth: int) -> str:
        if term in self._named:
            return self._pronoun(term)
        is_one_more = self._singles and not term.array
        head = ("one" if term.phrases else "another") if is_one_more else f"a {self._noun(term)}"
        return self._qualified(head, term, depth, "s")

    def _qualified(self, head: str, term: Term, depth: int, verb_ending: str) -> str:
        self._named.append(term)
        if term.phrases and depth <= 0:
            return f"a related {term.noun}" if verb_ending else f"related {term.noun}s"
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
        array = term.array or self._array * (term.noun == "cell" and not self._singles and not term.phrases)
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
