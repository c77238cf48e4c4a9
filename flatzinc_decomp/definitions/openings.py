"""Choices among things that have to be open, as customers choose depots. Either side may follow from the other."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

from flatzinc_decomp.core.domain import INTEGERS
from flatzinc_decomp.definitions.derivation import Derivation, Means, Steps
from flatzinc_decomp.definitions.implications import guard_variable
from flatzinc_decomp.definitions.monotonicity import DOWN, UP, Effect
from flatzinc_decomp.definitions.usage import Literal, Usage
from flatzinc_decomp.flatzinc.problem import Equation, Item, Problem, Rule
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.count import Count
from flatzinc_decomp.kinds.element import Element, Lookup, Position
from flatzinc_decomp.kinds.linear import AtMost, Equal, Linear, NotEqual, terms_of
from flatzinc_decomp.kinds.logic import Truth


def opening_derivations(usage: Usage) -> Iterator[Derivation]:
    """With `open[choice[i]]` for all i, what the objective would rather close is open only if it is chosen."""
    domains = usage.problem.domains
    groups: dict[tuple[Vars, int, int], dict[Var, Equation]] = defaultdict(dict)
    for item in usage.reads:
        if isinstance(item.function, Element) and domains[item.target].is_fixed:
            groups[item.function.xs, item.function.first, domains[item.target].low][item.function.index] = item
    for (flags, first, wanted), reads in groups.items():
        places = {x: place for place, x in enumerate(flags, first) if not domains[x].is_fixed}
        are_flags = all(usage.is_boolean(x) and x not in usage.functions for x in places)
        if places and are_flags and wanted in (0, 1) and len(places) == sum(x in places for x in flags):
            effect = Effect(usage, reads.values())
            if effect.are_harmless(places, DOWN if wanted else UP) and effect.helps:
                define, followers = partial(_is_chosen, tuple(reads), places, wanted), effect.moved & usage.named
                item = next(iter(reads.values()))
                yield Derivation(Means.BOUND, item, tuple(reads), tuple(places), define, followers=tuple(followers))


def _is_chosen(choices: Vars, places: Mapping[Var, int], wanted: int, problem: Problem, targets: Vars) -> Steps:
    steps: Steps = []
    for x in targets:
        users = problem.fresh(INTEGERS)
        steps.append(Definition(users, Count((1,) * len(choices), choices, problem.constant(places[x]))))
        steps.append(Definition(x, Truth(AtMost((-1,), (users,), -1) if wanted else AtMost((1,), (users,), 0))))
    return steps


@dataclass
class _Options:
    """All that the model says about one choice."""

    gates: dict[int, list[Literal]] = field(default_factory=lambda: defaultdict(list))
    """What has to hold for each value."""
    prices: dict[Item, Counter[int]] = field(default_factory=lambda: defaultdict(Counter))
    """What each value adds to the variable that an item defines, or to the sum that it limits."""
    barred: set[int] = field(default_factory=set)


def choice_derivations(usage: Usage) -> Iterator[Derivation]:
    """A variable that only needs its value to be open, and has a price for each, takes the cheapest that is."""
    choices = _Choices(usage)
    for x in sorted(usage.named.difference(usage.functions)) if usage.problem.objective else ():
        domain = usage.problem.domains[x]
        if domain.is_fixed or not usage.items[x]:
            continue
        options = _Options()
        is_gated = choices.read(x, 0, options) and domain.size // 2 <= len(options.gates)
        if is_gated and (costs := choices.costs(options)) is not None:
            ranked = sorted(set(domain) - options.barred or domain, key=lambda value: (costs[value], value))
            gates = [options.gates[value] for value in ranked]
            needs = tuple(y for literals in gates for y, _ in literals)
            yield Derivation(Means.CHOICE, usage.items[x][0], needs, (x,), partial(_cheapest, ranked, gates))


def _cheapest(ranked: Sequence[int], gates: Sequence[Sequence[Literal]], problem: Problem, targets: Vars) -> Steps:
    steps: Steps = []
    are_open = tuple(guard_variable(problem, own, steps) if own else problem.constant(1) for own in gates)
    rank = problem.fresh(INTEGERS)
    return [*steps, Definition(rank, Position(are_open, 1, 0)), Definition(targets[0], Lookup(rank, tuple(ranked), 0))]


class _Choices:
    def __init__(self, usage: Usage) -> None:
        self._usage = usage
        self._switches: dict[Rule, Var | None] = {}
        self._directions: dict[Item, int] = {}

    def read(self, x: Var, shift: int, options: _Options, source: Item | None = None) -> bool:
        """Notes the items of x, which is the choice plus `shift`. False if one is neither a gate nor a price."""
        usage, domains = self._usage, self._usage.problem.domains
        for item in (item for item in usage.items[x] if item is not source):
            match usage.definition(item):
                case index, Linear((1,), (_,), more) if index != x and not shift and index not in usage.named:
                    if not more or not self.read(index, more, options, item):
                        return False
                case entry, Element(index, flags, first) if index == x and domains[entry].is_fixed:
                    if x in flags or not all(domains[y].low >= 0 and domains[y].high <= 1 for y in flags):
                        return False
                    for place, flag in enumerate(flags, first):
                        options.gates[place - shift].append((flag, domains[entry].low))
                case entry, Lookup(index, table, first) if index == x and not domains[entry].is_fixed:
                    prices = dict(enumerate(table, first - shift))
                    options.prices[item].update(prices)
                    options.barred.update(value for value, price in prices.items() if price not in domains[entry])
                case bit, Truth(Equal((1 | -1 as sign,)) | NotEqual((1 | -1 as sign,)) as test) if bit != x:
                    literal = bit, int(isinstance(test, Equal))
                    if not self._read_bit(literal, sign * test.bound - shift, options, item):
                        return False
                case _:
                    return False
        return True

    def _read_bit(self, literal: Literal, value: int, options: _Options, source: Item) -> bool:
        """The literal holds where the choice has this value."""
        usage, (bit, on) = self._usage, literal
        for item in (item for item in usage.items[bit] if item is not source):
            defined = usage.definition(item)
            if defined and isinstance(defined[1], Linear) and defined[0] != bit:
                if not self._direction(item):
                    return False
                options.prices[item][value] += usage.weight(defined[1], bit) * (2 * on - 1)
            elif not isinstance(item, Rule):
                return False
            elif len(item.relation.inputs) == 2 and (bit, 1 - on) in (clause := usage.clause(item.relation) or ()):
                options.gates[value] += [other for other in clause if other[0] != bit]
            elif on and (switch := self._switch(item)) is not None and switch != bit:
                options.gates[value].append((switch, 1))
            elif isinstance(item.relation, AtMost) and options.prices.keys() <= {item}:
                options.prices[item][value] += usage.weight(item.relation, bit) * (2 * on - 1)
            else:
                return False
        return True

    def _switch(self, rule: Rule) -> Var | None:
        """The Boolean `open` in `sum(users) <= many * open`, if that is no limit while it is open."""
        if rule not in self._switches:
            self._switches[rule] = None
            if isinstance(total := rule.relation, AtMost) and all(map(self._usage.is_boolean, total.xs)):
                negative = [x for weight, x in terms_of(total) if weight < 0]
                if len(negative) == 1 and sum(total.weights) <= total.bound == 0:
                    self._switches[rule] = negative[0]
        return self._switches[rule]

    def costs(self, options: _Options) -> Counter[int] | None:
        """Of each value, the lower the better. None if two prices might pull apart, other than in the objective."""
        costs = Counter[int]()
        for item, prices in options.prices.items():
            defined = self._usage.definition(item)
            weight = self._objective_weights.get(defined[0]) if defined else None
            factor = weight if len(options.prices) > 1 else -self._direction(item)
            if not factor or not self._direction(item):
                return None
            costs.update({value: factor * price for value, price in prices.items()})
        return costs

    def _direction(self, item: Item) -> int:
        """The way in which a price can move without harm, or 0."""
        if item not in self._directions:
            price = self._usage.definition(item)
            ways = (way for way in (DOWN, UP) if not price or Effect(self._usage, [item]).is_harmless(price[0], way))
            self._directions[item] = next(ways, 0)
        return self._directions[item]

    @cached_property
    def _objective_weights(self) -> dict[Var, int]:
        """In what is minimised, of the variables that reach it through sums alone, and by one way."""
        goal = self._usage.problem.objective
        assert goal is not None
        weights, queue = {goal.variable: goal.sign}, [goal.variable]
        for x in queue:
            if isinstance(total := self._usage.functions.get(x), Linear):
                for weight, y in terms_of(total):
                    if y not in weights:
                        weights[y] = weight * weights[x]
                        queue.append(y)
        return weights
