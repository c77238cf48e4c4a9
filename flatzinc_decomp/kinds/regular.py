"""`regular`: a finite automaton accepts the word that the variables spell."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.base import Relation, Values, Vars, lowers

if TYPE_CHECKING:
    from flatzinc_decomp.exact.posting import Posting
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


@dataclass(frozen=True, slots=True)
class Regular(Relation):
    """An automaton accepts `xs`. States count from 1, and 0 rejects.

    `transitions[state - 1][symbol - first]` is the next state; a symbol outside that row rejects.
    """

    xs: Vars
    transitions: tuple[tuple[int, ...], ...]
    first: int
    start: int
    accepting: Domain

    indexed = ("transitions",)

    def holds(self, values: Values) -> bool:
        state = self.start
        for x in self.xs:
            row, column = self.transitions[state - 1], values[x] - self.first
            state = row[column] if 0 <= column < len(row) else 0
            if state == 0:
                return False
        return state in self.accepting

    def post(self, to: Posting) -> None:
        accepting = [state for state in range(1, len(self.transitions) + 1) if state in self.accepting]
        steps = [
            (state, symbol, following)
            for state, row in enumerate(self.transitions, 1)
            for symbol, following in enumerate(row, self.first)
            if following
        ]
        if not (self.xs and steps and accepting):
            to.insist(not self.xs and self.start in accepting)
            return
        tails, labels, heads = zip(*steps, strict=True)
        to.add(
            "automaton",
            starting_state=self.start,
            final_states=accepting,
            transition_tail=tails,
            transition_label=labels,
            transition_head=heads,
            exprs=to.each(self.xs),
        )


@lowers("noodle_regular")
def _regular(
    to: Builder, xs: Expression, symbols: Expression, transitions: Expression, start: int, accepting: Expression
) -> None:
    alphabet = to.set(symbols)
    to.require(Regular(to.vars(xs), to.rows(transitions, alphabet.size), alphabet.low, start, to.set(accepting)))
