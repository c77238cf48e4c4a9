"""Columns of a `table` constraint that other columns determine, such as a cost for each pair of values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import compress
from math import prod
from operator import itemgetter

from flatzinc_decomp.core.domain import INTEGERS
from flatzinc_decomp.definitions.derivation import Derivation, Means, Standing, Steps
from flatzinc_decomp.flatzinc.problem import Problem, Rule
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.base import Vars
from flatzinc_decomp.kinds.element import Lookup
from flatzinc_decomp.kinds.table import Table

_LARGEST_LOOKUP = 100_000


def table_derivations(problem: Problem) -> Iterator[Derivation]:
    """Tries as keys the shortest run of columns from the left, and the shortest from the right."""
    is_key: dict[tuple[int, range], bool] = {}
    for item in problem.items:
        if isinstance(item, Rule) and isinstance(table := item.relation, Table) and table.rows:
            columns = range(len(table.xs))
            for order in (columns, columns[::-1]):
                for key in (order[:length] for length in range(1, len(columns))):
                    if prod(_width(problem, table.xs[column]) for column in key) > _LARGEST_LOOKUP:
                        break
                    if (id(table.rows), key) not in is_key:
                        is_key[id(table.rows), key] = _determines(key, table.rows)
                    if is_key[id(table.rows), key]:
                        needs = tuple(table.xs[column] for column in key)
                        define = partial(_lookups, table, key)
                        yield Derivation(Means.TABLE, item, needs, table.xs, define, standing=Standing.IMPLIED)
                        break


def _determines(key: Sequence[int], rows: Sequence[tuple[int, ...]]) -> bool:
    pick = itemgetter(*key)
    seen: dict[object, tuple[int, ...]] = {}
    return all(seen.setdefault(pick(row), row) == row for row in rows)


def _width(problem: Problem, x: int) -> int:
    return problem.domains[x].high - problem.domains[x].low + 1


def _lookups(table: Table, key: Sequence[int], problem: Problem, targets: Vars) -> Steps:
    """The table stays as a check, so a key that is in no row may give anything."""
    xs = [table.xs[column] for column in key]
    widths = [_width(problem, x) for x in xs]
    strides = [prod(widths[at + 1 :]) for at in range(len(xs))]
    first = sum(stride * problem.domains[x].low for stride, x in zip(strides, xs, strict=True))
    places = _places(problem, table, key, strides)
    index = problem.fresh(INTEGERS)
    steps: Steps = [Definition(index, problem.linear(zip(strides, xs, strict=True)))]
    rows = [table.rows[places.get(place, 0)] for place in range(first, first + prod(widths))]
    for x in targets:
        steps.append(Definition(x, Lookup(index, tuple(map(itemgetter(table.xs.index(x)), rows)), first)))
    return steps


def _places(problem: Problem, table: Table, key: Sequence[int], strides: Sequence[int]) -> dict[int, int]:
    """For each place in the lookup table, the row with that key. It goes by columns, as tables can be long."""
    numbers: Sequence[int] = range(len(table.rows))
    places = [0] * len(numbers)
    for stride, column in zip(strides, key, strict=True):
        allowed, values = set(problem.domains[table.xs[column]]), [table.rows[number][column] for number in numbers]
        fits = list(map(allowed.__contains__, values))
        places = list(compress([place + stride * value for place, value in zip(places, values, strict=True)], fits))
        numbers = list(compress(numbers, fits))
    return dict(zip(places, numbers, strict=True))
