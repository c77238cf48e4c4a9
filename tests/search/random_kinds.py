"""A random function or relation of each kind, over a few variables with small values, so that they repeat."""

from flatzinc_decomp import functions, relations
from flatzinc_decomp.domain import Domain
from flatzinc_decomp.kind import Kind


def kinds_of(base: type[Kind]):
    """The concrete kinds. `slots=True` leaves a discarded twin of each class behind, which its module does not hold."""
    subclasses = [
        kind for kind in base.__subclasses__() if kind in (*vars(functions).values(), *vars(relations).values())
    ]
    return [leaf for kind in subclasses for leaf in kinds_of(kind) or [kind]]


FUNCTIONS, RELATIONS = kinds_of(functions.Function), kinds_of(relations.Relation)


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
        functions.Linear: lambda: (weights, some(size), random.randint(-2, 2)),
        functions.Times: lambda: some(2),
        functions.Quotient: lambda: some(2),
        functions.Remainder: lambda: some(2),
        functions.Power: lambda: some(2),
        functions.Absolute: lambda: some(1),
        functions.Minimum: lambda: (some(size),),
        functions.Maximum: lambda: (some(size),),
        functions.Lookup: lambda: (one(), numbers(size), first),
        functions.Element: lambda: (one(), some(size), first),
        functions.Count: lambda: (weights, some(size), one()),
        functions.Position: lambda: (some(size), random.randint(0, 2), first),
        functions.Truth: lambda: (random_kind(random.choice(RELATIONS), random, variables),),
        relations.Equal: lambda: (weights, some(size), random.randint(-1, 2)),
        relations.NotEqual: lambda: (weights, some(size), random.randint(-1, 2)),
        relations.AtMost: lambda: (weights, some(size), random.randint(-1, 2)),
        relations.Member: lambda: (one(), Domain.of(numbers(size - 1, -2, 5))),
        relations.AllDifferent: lambda: (some(size), Domain.of(numbers(random.randint(0, 2)))),
        relations.Disjunctive: lambda: (some(size), some(size), coin()),
        relations.Diffn: lambda: (some(size), some(size), some(size), some(size), coin()),
        relations.VisitsAll: lambda: (some(size), first),
        relations.Subcircuit: lambda: (some(size), first),
        relations.Table: lambda: (some(size), tuple(numbers(size) for _ in range(random.randint(0, 4**size // 2)))),
        relations.Regular: lambda: (
            some(size - 1),
            tuple(numbers(3, 0, 3) for _ in range(3)),
            first,
            random.randint(1, 3),
            Domain.of(numbers(2, 1, 3)),
        ),
        relations.Cumulative: lambda: (some(size), some(size), some(size), one()),
        relations.Lex: lambda: (some(size - 1), some(random.randint(0, 3)), coin()),
    }
    return kind(*arguments[kind]())
