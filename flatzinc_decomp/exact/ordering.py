"""The order of a schedule, as few precedences. A fragment keeps it among the tasks that it only shifts.

This is the partial-order schedule of Godard, Laborie and Nuijten's large-neighbourhood search.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from flatzinc_decomp.kinds.base import Values, Var
from flatzinc_decomp.kinds.linear import AtMost


class Precedence(NamedTuple):
    """`earlier + lag <= later`."""

    earlier: Var
    lag: int
    later: Var

    @property
    def comparison(self) -> AtMost:
        return AtMost((1, -1), (self.earlier, self.later), -self.lag)


def as_precedence(comparison: AtMost) -> Precedence | None:
    match comparison:
        case AtMost((1, -1), (earlier, later), bound) | AtMost((-1, 1), (later, earlier), bound):
            return Precedence(earlier, -bound, later)
    return None


def direct(precedences: Iterable[Precedence], values: Values) -> Iterator[Precedence]:
    """Without those that two others imply. All hold for the values."""
    lags: dict[Var, dict[Var, int]] = defaultdict(dict)
    for earlier, lag, later in precedences:
        lags[earlier][later] = max(lag, lags[earlier].get(later, lag))
    for earlier, own in lags.items():
        kept: list[tuple[int, Mapping[Var, int]]] = []
        for later in sorted(own, key=values.__getitem__):
            if not any(0 < onward.get(later, 0) >= own[later] - lag for lag, onward in kept):
                yield Precedence(earlier, own[later], later)
                # Only through a strictly later task, or two precedences could each excuse the other.
                if values[later] > values[earlier]:
                    kept.append((own[later], lags.get(later, {})))


def task_order(tasks: Iterable[tuple[Var, Var]], values: Values, loose: Container[Var]) -> Iterator[AtMost]:
    """For tasks as start and duration: each stays after those that now end before it starts, with no task between."""
    timed = (task for task in tasks if task[0] not in loose and task[1] not in loose and values[task[1]] > 0)
    by_end = sorted(timed, key=lambda task: values[task[0]] + values[task[1]])
    ends = [values[start] + values[duration] for start, duration in by_end]
    latest_starts = list(accumulate((values[start] for start, _ in by_end), max))
    for start, _ in by_end:
        if ended := bisect_right(ends, values[start]):
            direct = by_end[bisect_right(ends, latest_starts[ended - 1]) : ended]
            yield from (AtMost((1, 1, -1), (*earlier, start), 0) for earlier in direct)
