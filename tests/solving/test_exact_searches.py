"""Every search by CP-SAT that can give a proof agrees with brute force: for every kind, with hints and with bounds.

For a longer run, with so many models of each kind: python -m tests.solving.test_exact_searches COUNT [KIND...]
"""

import sys
from collections import Counter
from contextlib import closing
from functools import cache, partial
from itertools import product
from random import Random
from unittest.mock import Mock

import pytest

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.exact.cp_sat import LEAN, Bounded, CpSat, Found, for_proofs
from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.formulation import cost_of, minimise, posted_cost, search_strategy, solution_hint
from flatzinc_decomp.exact.posting import Posting
from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.circuit import Subcircuit, VisitsAll
from flatzinc_decomp.kinds.cumulative import Cumulative
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, Linear, NotEqual
from flatzinc_decomp.kinds.logic import Member, Truth
from flatzinc_decomp.kinds.no_overlap import Diffn, Disjunctive
from noodle_mzn.core.clock import Clock
from noodle_mzn.solving import lineup
from noodle_mzn.solving.engines.whole import WholeEngine, WholeModel
from noodle_mzn.solving.request import Choice, Request
from noodle_mzn.solving.state import SharedState
from tests.flatzinc_decomp.kinds.random_kinds import FUNCTIONS, RELATIONS, random_kind
from tests.search.graphs import Builder

KINDS = {kind.__name__: kind for kind in (*FUNCTIONS, *RELATIONS)}
SCHEDULING = (Disjunctive, Diffn, Cumulative)
PLACES, SIZES = ((0, 1), (1, 2), (1, 2), (0, 1, 2), (0, 2, 3)), ((0, 1), (0, 1), (0, 2), (0, 1, 2), (1, 2))
PATIENCE = 20
"""Seconds. Each search takes milliseconds, unless it never ends."""
WORKERS = ({"linearization_level": 2}, {"optimize_with_core": True}, {"search_branching": "PSEUDO_COST_SEARCH"})
"""In a portfolio the quickest worker hides the faults of the others, so these also run alone."""


@cache
def parameter_sets():
    """All that the solver uses, whatever its cores and its time."""
    graph, found = random_model(Equal, Random(0)), [{"enumerate_all_solutions": True}]
    for engines, jobs, seconds, search in product(("all", "exact"), (1, 2, 4), (1e-9, 1e9), ((), [Phase((), "", "")])):
        model = WholeModel(SharedState(graph, Clock.start(seconds)), search, {})
        with pytest.MonkeyPatch.context() as patch:
            for name in ("AnnealingEngine", "FragmentEngine", "Portfolio"):
                patch.setattr(lineup, name, Mock())
            patch.setattr(WholeEngine, "__init__", lambda _, __, parameters, *___: found.append(dict(parameters)))
            lineup.line_up(model, Mock(), Request(Choice(), engines, 1, jobs), None)
    found += [presolve | worker for worker in WORKERS for presolve in ({}, {**LEAN, "linearization_level": 1})]
    return list({str(sorted(each.items())): each for each in found}.values())


def random_model(kind, random):
    """Five cells, one or two constraints of the kind, and an objective. Sizes and demands can often be zero."""
    builder, low = Builder(), random.choice((-2, 0, 0, 0, 1))
    domains = [Domain.of(random.sample(range(low, low + 5), random.randint(2, 4))) for _ in range(5)]
    if kind in SCHEDULING:
        domains = [Domain.of(random.choice(each)) for each in (PLACES, PLACES, PLACES, SIZES, SIZES)]
    cells = builder.array("x", [(1, 5)], domains)
    constants = [builder.constant(value) for value in range(4)]
    scaled = builder.define(Linear((random.choice((-2, -1, 1, 2)),), cells[:1], random.randint(-1, 1)))
    variables = [*cells, *cells, random.choice(constants), scaled]
    for _ in range(random.choice((1, 1, 1, 2))):
        made = random_kind(kind, random, variables)
        while isinstance(made, Truth) and not isinstance(made.relation, Comparison | Member):
            made = random_kind(kind, random, variables)
        if kind in SCHEDULING and random.random() < 0.9:
            made = random_tasks(kind, random, cells, constants)
        if kind in (VisitsAll, Subcircuit) and random.random() < 0.7:
            made = kind(cells[: random.randint(3, 5)], low)
            builder.require("distinct", AllDifferent(made.xs, Domain(())))
        if kind in FUNCTIONS:
            made = random.choice((Equal, AtMost))((1, -1), (builder.define(made), random.choice(cells)), 0)
        builder.require("own", made)
    if random.random() < 0.3:
        builder.require("side", random_kind(random.choice((AtMost, NotEqual)), random, cells))
    read = {x for each in builder.constraints for x in each.scope}
    offset = random.choice((0, 0, 0, 10**18))
    total = Linear(tuple(random.randint(-3, 3) * (x in read) for x in cells), cells, offset)
    return builder.graph(builder.define(total, offset - 100, offset + 100), random.choice(("minimize", "maximize")))


def random_tasks(kind, random, cells, constants):
    """The first has variable sizes, and each of the others may be fixed."""
    free, fixed = (cells[:3], cells[3:]), (constants[:1], constants[2:])
    mixed = ([*cells[:3], *constants[:3]], [*cells[3:] * 2, *constants])
    pools = [free, *random.choices((free, fixed, mixed), k=random.choice((1, 1, 1, 2, 3)))]
    starts, ys, lengths, heights = (tuple(random.choice(pool[at]) for pool in pools) for at in (0, 0, 1, 1))
    if kind is Cumulative:
        return Cumulative(starts, lengths, heights, random.choice(mixed[1]))
    is_strict = random.random() < 0.3
    return (
        Disjunctive(starts, lengths, is_strict)
        if kind is Disjunctive
        else Diffn(starts, ys, lengths, heights, is_strict)
    )


def faults(solver, graph, seed, sets):
    """The parameter sets under which CP-SAT errs on this model."""
    random = Random(seed)
    found = [values for values in map(graph.evaluate, product(*graph.domains[:5])) if not graph.broken(values)]
    optimum = min((cost_of(graph, values) for values in found), default=None)
    posting = Posting(Dependencies(graph, graph.constraints, [graph.objective.variable]))
    annotation = search_strategy(posting, [Phase((0, 3, 1), "input_order", "indomain_max")])
    text, cost = posting.text() + annotation, posted_cost(posting)
    for parameters in sets:
        starts = random.sample(found, min(2, len(found)))
        if "use_lns_only" not in parameters:  # the solver starts that one only from a solution
            starts.append(None)
        if not starts:
            continue
        known = random.choice(starts)
        is_listing = "enumerate_all_solutions" in parameters
        extra = minimise(cost, known and cost_of(graph, known)) + (solution_hint(posting, known) if known else "")
        solver.begin(
            text + extra * (not is_listing), {**for_proofs(parameters, posting), "random_seed": seed}, posting.width
        )
        events = list(solver.events(partial(getattr, Clock.start(PATIENCE), "expired")))
        theirs = [graph.evaluate(posting.cells(event.values)) for event in events if isinstance(event, Found)]
        bounds = [event.bound + cost.offset for event in events if isinstance(event, Bounded)]
        is_right = not solver.is_solving and events[-1].is_complete and all(values in found for values in theirs)
        is_right &= min((cost_of(graph, values) for values in theirs), default=None) == optimum
        if is_listing:
            is_right &= len(set(map(tuple, theirs))) == len(found)
        elif found and cost.coefficient:
            is_right &= all(bound <= optimum for bound in bounds)
        if not is_right:
            yield parameters


@pytest.fixture(scope="module")
def solver():
    with closing(CpSat()) as solver:
        yield solver


@pytest.mark.parametrize("name", KINDS)
def test_the_optimum_and_the_bounds_are_those_of_brute_force(solver, name):
    sets = parameter_sets()
    for seed in range(20 if KINDS[name] in SCHEDULING else len(sets) // 3 + 1):
        some = [sets[(3 * seed + at) % len(sets)] for at in range(3)]
        assert list(faults(solver, random_model(KINDS[name], Random(seed)), seed, some)) == [], seed


@pytest.mark.parametrize(
    "tasks",
    [
        lambda start, size, two, k: Disjunctive((start, k[0]), (size, k[3]), False),
        lambda start, size, two, k: Cumulative((start, k[0]), (size, k[3]), (k[1], k[2]), k[2]),
        lambda start, size, two, k: Cumulative((start, k[0]), (k[1], k[3]), (size, k[2]), k[2]),
        lambda start, size, two, k: Diffn((start, k[2]), (two, two), (k[1], k[1]), (size, size), False),
    ],
)
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_tasks_that_can_vanish(solver, tasks, sense):
    builder = Builder()
    cells = builder.array("x", [(1, 5)], [Domain.of(each) for each in ((1, 2), (0, 1), (0, 2, 3), (0,), (0,))])
    builder.require("own", tasks(*cells[:3], [builder.constant(value) for value in range(4)]))
    graph = builder.graph(builder.define(Linear((3, 2), cells[:2], 0)), sense)
    assert list(faults(solver, graph, 1, parameter_sets())) == []


@pytest.mark.parametrize(("kind", "seed"), [(Disjunctive, 178), (Disjunctive, 235), (Diffn, 177), (Cumulative, 236)])
def test_a_complete_search_is_left_without_linear_relaxations(solver, kind, seed):
    assert list(faults(solver, random_model(kind, Random(seed)), seed, parameter_sets())) == []


if __name__ == "__main__":
    with closing(CpSat()) as process:
        print(len(parameter_sets()), "sets of parameters")
        for name in sys.argv[2:] or KINDS:
            seeds = range(int(sys.argv[1]))
            models = ((seed, random_model(KINDS[name], Random(seed))) for seed in seeds)
            wrong = {seed: list(faults(process, graph, seed, parameter_sets())) for seed, graph in models}
            by_set = Counter(parameter_sets().index(each) for own in wrong.values() for each in own)
            print(name, "wrong at seeds", [seed for seed in seeds if wrong[seed]], dict(by_set), flush=True)
