"""Random programs, and a graph that has a little of everything."""

from random import Random

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Constraint, VariableType
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.arithmetic import Minimum
from flatzinc_decomp.kinds.circuit import VisitsAll
from flatzinc_decomp.kinds.linear import AtMost, Equal, Linear
from flatzinc_decomp.kinds.no_overlap import Disjunctive
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.syntax import length
from noodle_mzn.synthesis.evolution.generation import Vocabulary, random_program
from noodle_mzn.synthesis.evolution.mutation import mutate
from noodle_mzn.synthesis.grammar import derive_grammar
from tests.search.graphs import Builder


def _mixed():
    """Three arrays, two index bases, holes, a fixed and a derived cell, directed arcs and a look through a sum."""
    builder, digits = Builder(), Domain.between(0, 3)
    link = builder.array("link", [(0, 3)], [digits, digits, Domain.of([0, 1, 3]), digits])
    grid = builder.array("my grid", [(1, 2), (0, 1)], [digits, Domain.of([2]), digits, digits])
    (scalar,) = builder.array("s", [], Domain.between(1, 2))
    builder.define(Linear((1,), (grid[0],), 0), target=grid[3])
    shifted = builder.define(Linear((1, 1), (link[1], scalar), -1))
    builder.require("differ", AllDifferent((link[0], shifted, link[2]), Domain(())))
    builder.require("before", AtMost((1, -1), (link[3], grid[0]), 0), arc=(link[3], grid[0]))
    builder.require("before", AtMost((1, -1), (link[1], link[3]), 1), arc=(link[1], link[3]))
    builder.require("it's a sum", Equal((1, 1, 1), (grid[2], grid[3], link[0]), 4))
    apart = Disjunctive((grid[0], grid[2]), (scalar, builder.constant(1)), True)
    owners = (grid[0], scalar), (grid[2],)
    builder.constraints.append(Constraint("apart", apart, (grid[0], grid[2], scalar), None, owners))
    return builder.graph()


MIXED = _mixed()


def _tasks_on_routes():
    """A circuit with a fixed cell, start times with constant and variable durations, and a derived array."""
    builder, nodes = Builder(), Domain.between(1, 5)
    successors = builder.array("next", [(1, 5)], [nodes, nodes, nodes, Domain.of([5]), nodes])
    starts = builder.array("start", [(1, 3)], Domain.between(0, 7))
    builder.require("route", VisitsAll(successors, 1))
    builder.require("before", AtMost((1, -1), starts[:2], -2), arc=starts[:2])
    length = builder.define(Minimum((successors[0], builder.constant(2))), 1, 2)
    apart, owners = Disjunctive(starts[1:], (builder.constant(1), length), True), (starts[1:2], (0, starts[2]))
    builder.constraints.append(Constraint("apart", apart, (0, *starts[1:]), None, owners))
    ends = tuple(builder.define(Linear((1, 1), (x, length), 0), 1, 9) for x in starts)
    builder.arrays.append(VariableType("end", "derived", ((1, 3),), ends, Domain.between(1, 9)))
    return builder.graph()


TIMED = _tasks_on_routes()


def _side_by_side():
    """Arrays that share an index set or start with it, one with a fixed and a derived cell, and two that do not."""
    builder, digits = Builder(), Domain.between(0, 2)
    kind = builder.array("kind", [(1, 3)], digits)
    (scalar,) = builder.array("s", [], digits)
    uses = builder.array("uses", [(1, 3), (0, 1)], [Domain.of([1]), *[digits] * 5])
    other = builder.array("other", [(0, 1)], digits)
    size = builder.array("size", [(1, 3)], Domain.between(0, 3))
    builder.define(Linear((1,), (kind[0],), 0), target=uses[5])
    builder.require("sum", Equal((1, 1, 1, 1, 1), (kind[0], kind[1], scalar, other[0], size[2]), 4))
    return builder.graph()


SIDE_BY_SIDE = _side_by_side()


def random_programs(graph, count, seed=1, is_relaxing=False):
    rng, vocabulary = Random(seed), Vocabulary(derive_grammar(Signature.of([graph])), is_relaxing)
    found = {}
    while len(found) < count:
        program = random_program(vocabulary, rng)
        for _ in range(rng.randrange(3)):
            program = program and mutate(vocabulary, rng, program)
        if 0 < length(program) <= 8:
            found[program] = None
    return list(found)


def random_cells(graph, rng):
    cells = [rng.choice(list(domain)) for domain in graph.domains[: graph.cell_count]]
    return tuple(graph.evaluate(cells)[: graph.cell_count])
