"""What the search computes, before it is encoded as nodes."""

from __future__ import annotations

from dataclasses import dataclass

from flatzinc_decomp.kinds.base import Kind, Var
from noodle_mzn.search.kernels.kinds.cycle import Sweeps
from noodle_mzn.search.kernels.kinds.disjunction import Disjunction
from noodle_mzn.search.kernels.kinds.element import SharedElement
from noodle_mzn.search.kernels.kinds.linear import Sum
from noodle_mzn.search.kernels.kinds.route import Route

Computation = Kind | Sum | SharedElement | Disjunction


@dataclass(slots=True)
class Step:
    """Computes a function's value, or a relation's violation or truth."""

    target: Var
    kind: Computation
    reified: bool = False


@dataclass(slots=True)
class Block:
    """One step, or the steps of a cycle."""

    steps: tuple[Step, ...]
    cycle: Sweeps | Route | None = None
