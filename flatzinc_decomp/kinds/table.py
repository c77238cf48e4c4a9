"""`table`: the variables take the values of one of its rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.core.domain import INFINITY, Domain
from flatzinc_decomp.kinds.base import Relation, Values, Vars, lowers

if TYPE_CHECKING:
    from flatzinc_decomp.exact.cp_model import Affine
    from flatzinc_decomp.exact.posting import Posting
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


@dataclass(frozen=True, slots=True)
class Table(Relation):
    xs: Vars
    rows: tuple[tuple[int, ...], ...]

    def holds(self, values: Values) -> bool:
        return tuple(values[x] for x in self.xs) in self.rows

    def size(self, domains: Sequence[Domain]) -> int:
        return 2 + len(self.xs) * len(self.rows)

    def post(self, to: Posting) -> None:
        self.post_rows(to, to.each(self.xs), self.rows)

    @staticmethod
    def post_rows(to: Posting, xs: Sequence[Affine], rows: Sequence[tuple[int, ...]]) -> None:
        for column, x in enumerate(xs):
            if not x.coefficient:
                rows = [row for row in rows if row[column] == x.offset]
        to.insist(bool(rows))
        columns = [column for column, x in enumerate(xs) if x.coefficient]
        for column in columns:
            to.restrict(xs[column], Domain.of({row[column] for row in rows}))
        if len(columns) > 1:
            values = [row[column] for row in rows for column in columns]
            to.add("table", exprs=[xs[column] for column in columns], values=values)


@lowers("noodle_table")
def _table(to: Builder, xs: Expression, tuples: Expression) -> None:
    table = Table(to.vars(xs), to.rows(tuples, len(to.vars(xs))))
    for column, x in enumerate(table.xs):
        if to.problem.domains[x].magnitude >= INFINITY:
            to.restrict(x, Domain.of(row[column] for row in table.rows))
    to.require(table)
