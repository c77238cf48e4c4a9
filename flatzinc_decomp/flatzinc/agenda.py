"""The order in which float constraints are lowered: each as soon as it lacks no float but the one that it gives."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence

from flatzinc_decomp.flatzinc.syntax import FlatConstraint

_CASES = frozenset({"float_eq_reif", "float_ne_reif", "float_lin_eq_reif", "float_lin_ne_reif"})


class Agenda:
    def __init__(self, constraints: Sequence[FlatConstraint], unknown: Callable[[FlatConstraint], set[str]]) -> None:
        self._constraints = constraints
        self._lacking = list(map(unknown, constraints))
        self._waiting: dict[str, list[int]] = defaultdict(list)
        for number, names in enumerate(self._lacking):
            for name in sorted(names):
                self._waiting[name].append(number)
        self._queue, self._done = deque(range(len(constraints))), set[int]()
        self._touched = deque(self._waiting)

    def ready(self) -> Iterator[tuple[int, str | None]]:
        """Constraints that lack at most one float, and that float. One that is not finished may come again."""
        while self._queue:
            number = self._queue.popleft()
            if number not in self._done and len(self._lacking[number]) <= 1:
                yield number, next(iter(self._lacking[number]), None)

    def next_cases(self) -> tuple[str, list[int], bool] | None:
        """An unknown float, the several conditional equations that lack only it, and whether it has no others."""
        while self._touched:
            name = self._touched.popleft()
            cases = [number for number in self._waiting.get(name, ()) if self._constraints[number].name in _CASES]
            ready = [number for number in cases if len(self._lacking[number]) == 1]
            if len(ready) > 1:
                return name, ready, ready == cases
        return None

    def left(self) -> list[FlatConstraint]:
        return [each for number, each in enumerate(self._constraints) if number not in self._done]

    def finish(self, numbers: Iterable[int], learnt: str | None) -> None:
        self._done.update(numbers)
        for number in self._waiting.pop(learnt, ()) if learnt else ():
            self._lacking[number].discard(learnt)
            self._queue.append(number)
            if self._constraints[number].name in _CASES:
                self._touched.extend(sorted(self._lacking[number]))
