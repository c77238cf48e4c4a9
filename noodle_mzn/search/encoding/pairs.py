"""Writes tests of two variables into the sums that count them: `x = y`, and `x = a /\\ y = b`.

A cell may be in thousands of these. As nodes of their own they would not fit the processor's cache.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import chain

from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.linear import AtMost, NotEqual
from noodle_mzn.search.encoding.blocks import Block, Step
from noodle_mzn.search.kernels.kinds.linear import Both, Same, Sum

_MOST_VALUES = 32
"""A change looks at each value that its variable is tested for."""
_HEAVIEST = 2**31


class Pairing:
    def __init__(self, bounds: Sequence[tuple[int, int]], is_boolean: Callable[[Var], bool]) -> None:
        self._bounds, self._is_boolean = bounds, is_boolean

    def fused(self, blocks: list[Block], shared: Collection[Var]) -> list[Block]:
        """A test that only one sum reads becomes a term of it. Others may read the variables in `shared`."""
        tests = {
            step.target: test
            for block in blocks
            if block.cycle is None and (test := self._test(step := block.steps[0]))
        }
        if not tests:
            return blocks
        uses = Counter(chain.from_iterable(step.kind.inputs for block in blocks for step in block.steps))
        absorbed, result = set[Var](), []
        for block in blocks:
            step = block.steps[0]
            if step.target in tests:
                block = Block((Step(step.target, tests[step.target]),))
            elif block.cycle is None and isinstance(total := step.kind, Sum):
                own = [
                    x
                    for x, weight in total.terms.items()
                    if x in tests and uses[x] == 1 and x not in shared and abs(weight) < _HEAVIEST
                ]
                if own:
                    absorbed.update(own)
                    block = Block((Step(step.target, _with_pairs(total, {x: tests[x] for x in own}), step.reified),))
            result.append(block)
        return [block for block in result if block.steps[0].target not in absorbed]

    def _test(self, step: Step) -> Sum | None:
        """The step as a sum of one pair, which is 0 or 1."""
        total = step.kind
        if not isinstance(total, Sum) or total.comparison is None or len(total.terms) + len(total.matches) != 2:
            return None
        if total.comparison is AtMost:
            return self._as_both(total) if step.reified else None
        if total.matches or total.constant or sum(total.terms.values()):
            return None
        (x, y), is_negated = total.terms, total.comparison is NotEqual
        if step.reified:
            return Sum(None, {}, {}, int(is_negated), pairs=((Same(x, y), -1 if is_negated else 1),))
        return Sum(AtMost, {}, {}, 0, pairs=((Same(x, y), 1),)) if is_negated else None

    def _as_both(self, total: Sum) -> Sum | None:
        """A comparison that holds in just one of the four cases of its two terms, or fails in just one."""
        if not all(map(self._is_boolean, total.terms)):
            return None
        if any(self._bounds[x][1] - self._bounds[x][0] > _MOST_VALUES for x, _ in total.matches):
            return None
        (x, a, one), (y, b, other) = chain(
            ((x, 1, weight) for x, weight in total.terms.items()),
            ((x, value, weight) for (x, value), weight in total.matches.items()),
        )
        cases = [total.constant + each <= 0 for each in (0, other, one, one + other)]
        if x == y or sum(cases) not in (1, 3):
            return None
        is_negated = sum(cases) == 3
        has_x, has_y = divmod(cases.index(not is_negated), 2)
        if not (has_x or x in total.terms) or not (has_y or y in total.terms):
            return None
        pair = Both(x, y, a if has_x else 0, b if has_y else 0)
        return Sum(None, {}, {}, int(is_negated), pairs=((pair, -1 if is_negated else 1),))


def _with_pairs(total: Sum, tests: dict[Var, Sum]) -> Sum:
    terms = {x: weight for x, weight in total.terms.items() if x not in tests}
    constant = total.constant + sum(total.terms[x] * test.constant for x, test in tests.items())
    pairs = tuple((test.pairs[0][0], total.terms[x] * test.pairs[0][1]) for x, test in tests.items())
    return Sum(total.comparison, terms, total.matches, constant, total.is_nominal, pairs)
