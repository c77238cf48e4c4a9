"""A CP-SAT model under construction, written as the text form of its protocol buffer.

Text is quicker to build than CP-SAT's Python objects, and goes to another process as it is. Whatever the bounds
already settle is left out, so that a model with most of its variables fixed stays small.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, cast

from flatzinc_decomp.core.domain import BOOLEAN, UNBOUNDED, Domain
from flatzinc_decomp.exact.sums import Ends, Ranges, Sum, as_domain, bounded, complement, ends_of, wanted_part

WIDEST = 2**62 - 1
"""CP-SAT takes no value beyond this."""
CONTRADICTION = "constraints{bool_or{}}\n"
_BOOLEAN = BOOLEAN.ranges
_LISTED = 4096
"""The most values that are listed one by one to keep the holes of a domain."""


class Affine(NamedTuple):
    """`coefficient * variable + offset`, or with a coefficient of 0 a constant. A literal is one that is 0 or 1."""

    variable: int
    coefficient: int
    offset: int

    def scaled(self, factor: int, shift: int = 0) -> Affine:
        return Affine(self.variable if factor else 0, self.coefficient * factor, self.offset * factor + shift)

    @property
    def negated(self) -> Affine:
        return self.scaled(-1, 1)


FALSE, TRUE = Affine(0, 0, 0), Affine(0, 0, 1)

Terms = Iterable[tuple[int, Affine]]


class InfeasibleError(Exception):
    """The constraints so far contradict each other."""


class UnsupportedError(Exception):
    """CP-SAT cannot be given this model. The message says why."""


class CpModel:
    def __init__(self, widest: int = WIDEST) -> None:
        self.domains: list[Domain] = []
        self.constraints: list[str] = []
        self.has_vanishing_tasks = False
        """Whether a task on a resource may be absent, or have no duration or no demand."""
        self._widest, self._limits = widest, Domain.between(-widest, widest)
        self._clipped: list[int] = []
        self._equalities: dict[tuple[int, int], Affine] = {}
        self._encoded: set[int] = set()

    @property
    def is_clipped(self) -> bool:
        """Whether some variable lost values to the limit on integers."""
        limits = self._limits
        return any(self.domains[at].low == limits.low or self.domains[at].high == limits.high for at in self._clipped)

    def text(self) -> str:
        declared = {ranges: f"variables{{domain:{ends_of(ranges)}}}\n" for ranges in {x.ranges for x in self.domains}}
        constraints = [f"constraints{{{constraint}}}\n" for constraint in self.constraints]
        return "".join([declared[domain.ranges] for domain in self.domains] + constraints)

    def unsupported(self, what: str) -> UnsupportedError:
        return UnsupportedError(f"it has {what}")

    def insist(self, condition: bool) -> None:
        """For what is already known when a constraint is posted."""
        if not condition:
            raise InfeasibleError

    def constant(self, value: int) -> Affine:
        return Affine(0, 0, value)

    def variable(self, domain: Domain) -> Affine:
        if not domain.ranges:
            raise InfeasibleError
        low, high = domain.ranges[0][0], domain.ranges[-1][1]
        if low == high:
            return Affine(0, 0, low)
        if low < -self._widest or high > self._widest:
            self._clipped.append(len(self.domains))
            domain = domain.intersection(self._limits)
            if not domain.ranges:
                raise UnsupportedError("a value does not fit its integers")
        self.domains.append(domain)
        return Affine(len(self.domains) - 1, 1, 0)

    def between(self, low: int, high: int) -> Affine:
        return self.variable(Domain.between(low, high))

    def bounds(self, x: Affine) -> tuple[int, int]:
        variable, coefficient, offset = x
        if not coefficient:
            return offset, offset
        ranges = self.domains[variable].ranges
        low, high = coefficient * ranges[0][0] + offset, coefficient * ranges[-1][1] + offset
        return (low, high) if coefficient > 0 else (high, low)

    def fixed_value(self, x: Affine) -> int | None:
        low, high = self.bounds(x)
        return low if low == high else None

    def domain(self, x: Affine) -> Domain:
        """Its values, and in a large domain with a stride those between them too."""
        variable, coefficient, offset = x
        if not coefficient:
            return Domain.between(offset, offset)
        own = self.domains[variable]
        if (coefficient, offset) == (1, 0):
            return own
        if abs(coefficient) > 1 and own.size <= _LISTED:
            return Domain.of(coefficient * value + offset for value in own)
        ends = ((coefficient * low + offset, coefficient * high + offset) for low, high in own.ranges)
        return Domain.of_ranges((min(pair), max(pair)) for pair in ends)

    def restrict(self, x: Affine, allowed: Domain) -> None:
        variable, coefficient, offset = x
        if not coefficient:
            if offset not in allowed:
                raise InfeasibleError
            return
        if len(allowed.ranges) == 1:
            (low, high), (least, most) = self.bounds(x), allowed.ranges[0]
            if least <= low and high <= most:
                return
        narrowed = self.domains[variable].intersection(_preimage(x, allowed))
        if not narrowed.ranges:
            raise InfeasibleError
        self.domains[variable] = narrowed

    def exclude(self, x: Affine, values: Domain) -> None:
        self.restrict(x, Domain.between(*self.bounds(x)).without(values))

    def sum(self, terms: Terms, constant: int = 0) -> Affine:
        return self.value_of(self._collected(terms), constant)

    def value_of(self, total: Sum, constant: int = 0) -> Affine:
        weights, fixed, low, high = total
        fixed += constant
        if len(weights) <= 1:
            variable, coefficient = next(iter(weights.items()), (0, 0))
            return Affine(variable, coefficient, fixed)
        if abs(fixed) > UNBOUNDED + 2 * max(
            -low, high
        ):  # a large constant stays outside, where no double has to hold it
            return self.value_of((weights, 0, low, high)).scaled(1, fixed)
        value = self.between(low + fixed, high + fixed)
        self.constraints.append(
            f"linear{{vars:{[*weights, value.variable]} coeffs:{[*weights.values(), -1]} domain:[{-fixed},{-fixed}]}}"
        )
        return value

    def require(self, terms: Terms, allowed: Domain, when: Affine = TRUE) -> None:
        """The sum is one of the allowed values, wherever the literal `when` is true."""
        if when != FALSE:
            self.require_sum(self._collected(terms), allowed.ranges, when)

    def require_sum(self, total: Sum, allowed: Ranges, when: Affine = TRUE) -> None:
        weights, _, low, high = total
        wanted = wanted_part(total, allowed)
        if not wanted:
            self.restrict(when, Domain.between(0, 0))
        elif wanted == [low, high]:
            return
        elif len(weights) == 1 and when == TRUE:
            self.restrict(Affine(*weights.popitem(), 0), as_domain(wanted))
        else:
            self.constraints.append(self._enforcement(when) + self._linear(total, wanted))

    def require_equal(self, x: Affine, y: Affine, when: Affine = TRUE) -> None:
        self.require(((1, x), (-1, y)), Domain.between(0, 0), when)

    def test(self, terms: Terms, allowed: Domain) -> Affine:
        """A literal that is true exactly where the sum is one of the allowed values."""
        return self.test_sum(self._collected(terms), allowed.ranges)

    def test_sum(self, total: Sum, allowed: Ranges) -> Affine:
        weights, _, low, high = total
        wanted = wanted_part(total, allowed)
        if not wanted or wanted == [low, high]:
            return TRUE if wanted else FALSE
        if len(weights) == 1:
            only, unwanted = Affine(*next(iter(weights.items())), 0), complement(wanted, low, high)
            if wanted[0] == wanted[-1]:
                return self.equals(only, wanted[0])
            if unwanted[0] == unwanted[-1]:
                return self.equals(only, unwanted[0]).negated
        return self._reified(total, wanted)

    def equals(self, x: Affine, value: int) -> Affine:
        """The literal for `x = value`. All its readers share it."""
        variable, coefficient, offset = x
        if not coefficient:
            return TRUE if offset == value else FALSE
        value, remainder = divmod(value - offset, coefficient)
        domain = self.domains[variable]
        if remainder or value not in domain:
            return FALSE
        if domain.is_fixed:
            return TRUE
        if domain.ranges == _BOOLEAN:
            return Affine(variable, 1, 0) if value else Affine(variable, -1, 1)
        if (variable, value) not in self._equalities:
            self._equalities[variable, value] = self._reified(
                ({variable: 1}, 0, domain.low, domain.high), [value, value]
            )
        return self._equalities[variable, value]

    def literals(self, x: Affine) -> dict[int, Affine]:
        """The literal of each value that `x` can take."""
        found = {value: literal for value in self.domain(x) if (literal := self.equals(x, value)) != FALSE}
        if len(found) > 2 and x.variable not in self._encoded:
            self._encoded.add(x.variable)
            self.add("exactly_one", literals=self.references(found.values()))
        return found

    def with_literals(self, literals: Mapping[int, Affine]) -> Affine:
        """A variable that has each value where its literal is true. Exactly one of them must be."""
        possible = {value: literal for value, literal in literals.items() if literal != FALSE}
        if len(possible) == 2:
            (one, _), (other, literal) = possible.items()
            self.require(((1, each) for each in possible.values()), Domain.between(1, 1))
            return literal.scaled(other - one, one)
        x = self.variable(Domain.of(possible))
        for value, literal in possible.items():
            self.require(((1, x),), Domain.between(value, value), literal)
            self.require(((1, x),), Domain.between(*self.bounds(x)).without(Domain.of((value,))), literal.negated)
            if x.coefficient:
                self._equalities[x.variable, value] = literal
        return x

    def any(self, literals: Iterable[Affine]) -> Affine:
        return self.test(((1, literal) for literal in literals), Domain.between(1, WIDEST))

    def all(self, literals: Iterable[Affine]) -> Affine:
        return self.any(literal.negated for literal in literals).negated

    def at_most(self, x: Affine, y: Affine) -> Affine:
        """The literal for `x <= y`."""
        return self.test(((1, y), (-1, x)), Domain.between(0, max(0, self.bounds(y)[1] - self.bounds(x)[0])))

    def choose(self, options: Sequence[tuple[Affine, Affine]]) -> Affine:
        """The value beside the literal that is true. Exactly one must be."""
        options = [(literal, x) for literal, x in options if literal != FALSE]
        if len({x for _, x in options}) == 1:
            return options[0][1]
        chosen = self.variable(Domain.union(self.domain(x) for _, x in options))
        for literal, x in options:
            self.require_equal(chosen, x, literal)
        return chosen

    def maximum(self, xs: Iterable[Affine]) -> Affine:
        bounds = {x: self.bounds(x) for x in xs}
        leader = max(bounds, key=bounds.__getitem__)
        low = bounds[leader][0]
        rivals = [x for x, (_, high) in bounds.items() if high > low or x == leader]
        if len(rivals) == 1:
            return leader
        greatest = self.between(low, max(bounds[x][1] for x in rivals))
        self.add("lin_max", target=greatest, exprs=rivals)
        return greatest

    def minimum(self, xs: Iterable[Affine]) -> Affine:
        return self.maximum(x.scaled(-1) for x in xs).scaled(-1)

    def interval(self, start: Affine, size: Affine, when: Affine = TRUE) -> int:
        """The number by which scheduling constraints refer to it."""
        self.has_vanishing_tasks |= when != TRUE or self.bounds(size)[0] <= 0
        self.add("interval", when, start=start, size=size, end=self.sum(((1, start), (1, size))))
        return len(self.constraints) - 1

    def references(self, literals: Iterable[Affine]) -> list[int]:
        """Literals as CP-SAT numbers them."""
        return [self._reference(literal) for literal in literals]

    def add(self, name: str, when: Affine = TRUE, **fields: int | Affine | Sequence[int] | Sequence[Affine]) -> None:
        """A constraint of `cp_model.proto`, by the names that it has there."""
        body = " ".join([f"{key}:{_field(value)}" for key, value in fields.items()])
        self.constraints.append(f"{self._enforcement(when)}{name}{{{body}}}")

    def _reference(self, literal: Affine) -> int:
        if not literal.coefficient:
            if (-1, 1) not in self._equalities:
                self.domains.append(Domain.between(1, 1))
                self._equalities[-1, 1] = Affine(len(self.domains) - 1, 1, 0)
            true = self._equalities[-1, 1].variable
            return true if literal.offset else -true - 1
        return literal.variable if literal.coefficient > 0 else -literal.variable - 1

    def _enforcement(self, when: Affine) -> str:
        return "" if when == TRUE else f"enforcement_literal:{self._reference(when)} "

    def _linear(self, total: Sum, allowed: Ends) -> str:
        """A clause or a conjunction is written as one, which spares presolve from finding that out."""
        weights, _, low, high = total
        if high - low == len(weights) and all(self.domains[x].ranges == _BOOLEAN for x in weights):
            if allowed == [low, high - 1] or allowed == [low, low]:
                literals = [-x - 1 if weight > 0 else x for x, weight in weights.items()]
                return f"bool_{'and' if allowed[1] == low else 'or'}{{literals:{literals}}}"
            if allowed == [low + 1, high] or allowed == [high, high]:
                literals = [x if weight > 0 else -x - 1 for x, weight in weights.items()]
                return f"bool_{'and' if allowed[0] == high else 'or'}{{literals:{literals}}}"
        return f"linear{{vars:{list(weights)} coeffs:{list(weights.values())} domain:{allowed}}}"

    def _reified(self, total: Sum, wanted: Ends) -> Affine:
        literal, unwanted = len(self.domains), complement(wanted, total[2], total[3])
        self.domains.append(BOOLEAN)
        self.constraints.append(f"enforcement_literal:{literal} {self._linear(total, wanted)}")
        self.constraints.append(f"enforcement_literal:{-literal - 1} {self._linear(total, unwanted)}")
        return Affine(literal, 1, 0)

    def _collected(self, terms: Terms) -> Sum:
        weights: dict[int, int] = {}
        fixed = 0
        for weight, (variable, coefficient, offset) in terms:
            fixed += weight * offset
            if coefficient:
                weights[variable] = weights.get(variable, 0) + weight * coefficient
        return bounded(weights, fixed, self.domains)


def expression(x: Affine) -> str:
    if not x.coefficient:
        return f"{{offset:{x.offset}}}"
    return f"{{vars:{x.variable} coeffs:{x.coefficient} offset:{x.offset}}}"


def _field(value: int | Affine | Sequence[int] | Sequence[Affine]) -> str:
    if isinstance(value, Affine):
        return expression(value)
    if isinstance(value, int):
        return str(value)
    if value and isinstance(value[0], Affine):
        return f"[{','.join(map(expression, cast('Sequence[Affine]', value)))}]"
    return str(list(value))


def _preimage(x: Affine, allowed: Domain) -> Domain:
    """The values of its variable at which `x` is allowed."""
    _, coefficient, offset = x
    if (coefficient, offset) == (1, 0):
        return allowed
    if coefficient == 1:
        return Domain(tuple([(low - offset, high - offset) for low, high in allowed.ranges]))
    pairs = allowed.ranges if coefficient > 0 else [(high, low) for low, high in allowed.ranges]
    return Domain.of_ranges((-((offset - one) // coefficient), (other - offset) // coefficient) for one, other in pairs)
