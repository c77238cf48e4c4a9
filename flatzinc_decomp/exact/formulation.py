"""What goes with a posted model: the objective, a hint and the model's search annotation, in CP-SAT's text."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from flatzinc_decomp.exact.cp_model import CONTRADICTION, Affine, expression
from flatzinc_decomp.exact.posting import Posting
from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.kinds.base import Values, Var

NARROWER = (2**48, 2**31)
"""Limits on integers to try in turn, where CP-SAT fears an overflow."""

_VARIABLE_CHOICES = {
    "input_order": "CHOOSE_FIRST",
    "anti_first_fail": "CHOOSE_MAX_DOMAIN_SIZE",
    "smallest": "CHOOSE_LOWEST_MIN",
    "largest": "CHOOSE_HIGHEST_MAX",
}
_VALUE_CHOICES = {
    "indomain_max": "SELECT_MAX_VALUE",
    "indomain_split": "SELECT_LOWER_HALF",
    "indomain_reverse_split": "SELECT_UPPER_HALF",
    "indomain_median": "SELECT_MEDIAN_VALUE",
    "indomain_middle": "SELECT_MEDIAN_VALUE",
    "indomain_random": "SELECT_RANDOM_HALF",
}


def cost_of(graph: Graph, values: Values) -> int:
    """The objective as something to minimise; 0 for a satisfaction problem."""
    return graph.objective.sign * values[graph.objective.variable] if graph.objective else 0


def posted_cost(posting: Posting) -> Affine:
    objective = posting.graph.objective
    return posting[objective.variable].scaled(objective.sign) if objective else posting.constant(0)


def minimise(cost: Affine, at_most: int | None = None) -> str:
    """CP-SAT's bounds then leave out the offset, which it would hold as a float."""
    if not cost.coefficient:
        return "" if at_most is None or cost.offset <= at_most else CONTRADICTION
    term = f"vars:{cost.variable} coeffs:{cost.coefficient}"
    limit = "" if at_most is None else f"constraints{{linear{{{term} domain:[{-(2**63)},{at_most - cost.offset}]}}}}\n"
    return f"{limit}objective{{{term}}}\n"


def excluding(xs: Sequence[Affine], rows: Collection[Sequence[int]]) -> str:
    """These variables must not take the values of any row."""
    if not rows:
        return ""
    columns = [at for at, x in enumerate(xs) if x.coefficient]
    exprs, values = ",".join(expression(xs[at]) for at in columns), [row[at] for row in rows for at in columns]
    return f"constraints{{table{{exprs:[{exprs}] values:{values} negated:true}}}}\n" if columns else CONTRADICTION


def hint(posting: Posting, values: Iterable[tuple[Var, int]]) -> str:
    """CP-SAT tries these values first, in this order."""
    hinted = {}
    for x, value in values:
        variable, coefficient, offset = posting[x]
        if coefficient and (value - offset) // coefficient in posting.domains[variable]:
            hinted[variable] = (value - offset) // coefficient
    return f"solution_hint{{vars:{list(hinted)} values:{list(hinted.values())}}}\n" if hinted else ""


def solution_hint(posting: Posting, values: Values) -> str:
    return hint(posting, ((x, values[x]) for x in posting.posted))


def search_strategy(posting: Posting, phases: Sequence[Phase]) -> str:
    """It may add to the model, so it comes before the model's text is taken."""
    strategies = []
    posting.include(x for phase in phases for x in phase.xs)
    for phase in phases:
        if xs := [posting[x] for x in phase.xs if posting[x].coefficient]:
            strategies.append(
                f"search_strategy{{exprs:[{','.join(map(expression, xs))}] "
                f"variable_selection_strategy:{_VARIABLE_CHOICES.get(phase.variable_choice, 'CHOOSE_MIN_DOMAIN_SIZE')} "
                f"domain_reduction_strategy:{_VALUE_CHOICES.get(phase.value_choice, 'SELECT_MIN_VALUE')}}}\n"
            )
    return "".join(strategies)
