"""`table`: the variables take the values of one of its rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.base import Relation, Values, Vars, lowers

if TYPE_CHECKING:
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


@dataclass(frozen=True, slots=True)
class Table(Relation):
    xs: Vars
    rows: tuple[tuple[int, ...], ...]

    def holds(self, values: Values) -> bool:
        return tuple(values[x] for x in self.xs) in self.rows


@lowers("noodle_table")
def _table(to: Builder, xs: Expression, tuples: Expression) -> None:
    to.require(Table(to.vars(xs), to.rows(tuples, len(to.vars(xs)))))
