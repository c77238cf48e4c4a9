"""A random function or relation of each kind, over a few variables with small values, so that they repeat."""

import sys

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.arithmetic import Absolute, Maximum, Minimum, Power, Quotient, Remainder, Times
from flatzinc_decomp.kinds.base import Function, Kind, Relation
from flatzinc_decomp.kinds.circuit import Subcircuit, VisitsAll
from flatzinc_decomp.kinds.count import Count
from flatzinc_decomp.kinds.cumulative import Cumulative
from flatzinc_decomp.kinds.element import Element, Lookup, Position
from flatzinc_decomp.kinds.lex import Lex
from flatzinc_decomp.kinds.linear import AtMost, Equal, Linear, NotEqual
from flatzinc_decomp.kinds.logic import Member, Truth
from flatzinc_decomp.kinds.no_overlap import Diffn, Disjunctive
from flatzinc_decomp.kinds.regular import Regular
from flatzinc_decomp.kinds.table import Table


def kinds_of(base: type[Kind]):
    """The concrete kinds. `slots=True` leaves a discarded twin of each class behind, which its module does not hold."""
    subclasses = [kind for kind in base.__subclasses__() if kind in vars(sys.modules[kind.__module__]).values()]
    return [leaf for kind in subclasses for leaf in kinds_of(kind) or [kind]]


FUNCTIONS, RELATIONS = kinds_of(Function), kinds_of(Relation)


def random_kind(kind, random, variables):
    def one():
        return random.choice(variables)

    def some(count):
        return tuple(one() for _ in range(count))

    def numbers(count, low=-1, high=3):
        return tuple(random.randint(low, high) for _ in range(count))

    def coin():
        return random.random() < 0.5

    size, first = random.randint(1, 4), random.randint(0, 1)
    weights = numbers(size, -1, 1) if coin() else numbers(size, -3, 3)
    arguments = {
        Linear: lambda: (weights, some(size), random.randint(-2, 2)),
        Times: lambda: some(2),
        Quotient: lambda: some(2),
        Remainder: lambda: some(2),
        Power: lambda: some(2),
        Absolute: lambda: some(1),
        Minimum: lambda: (some(size),),
        Maximum: lambda: (some(size),),
        Lookup: lambda: (one(), numbers(size), first),
        Element: lambda: (one(), some(size), first),
        Count: lambda: (weights, some(size), one()),
        Position: lambda: (some(size), random.randint(0, 2), first),
        Truth: lambda: (random_kind(random.choice(RELATIONS), random, variables),),
        Equal: lambda: (weights, some(size), random.randint(-1, 2)),
        NotEqual: lambda: (weights, some(size), random.randint(-1, 2)),
        AtMost: lambda: (weights, some(size), random.randint(-1, 2)),
        Member: lambda: (one(), Domain.of(numbers(size - 1, -2, 5))),
        AllDifferent: lambda: (some(size), Domain.of(numbers(random.randint(0, 2)))),
        Disjunctive: lambda: (some(size), some(size), coin()),
        Diffn: lambda: (some(size), some(size), some(size), some(size), coin()),
        VisitsAll: lambda: (some(size), first),
        Subcircuit: lambda: (some(size), first),
        Table: lambda: (some(size), tuple(numbers(size) for _ in range(random.randint(0, 4**size // 2)))),
        Regular: lambda: (
            some(size - 1),
            tuple(numbers(3, 0, 3) for _ in range(3)),
            first,
            random.randint(1, 3),
            Domain.of(numbers(2, 1, 3)),
        ),
        Cumulative: lambda: (some(size), some(size), some(size), one()),
        Lex: lambda: (some(size - 1), some(random.randint(0, 3)), coin()),
    }
    return kind(*arguments[kind]())
