"""Arrays whose cells follow from other cells of their own, which other variables select.

Such are the depths in a tree, `depth[v] = depth[parent[v]] + 1`, and loads along routes, with an `if` for the depot or
with inequalities. The cells are computed in a cycle of definitions of their own. All of the model's constraints stay,
and reject a selection that goes round in a loop.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from flatzinc_decomp.core.domain import INFINITY
from flatzinc_decomp.definitions.derivation import Derivation, Means, Steps, as_given
from flatzinc_decomp.definitions.handovers import condition_of, counted_once, handover, reads_of
from flatzinc_decomp.definitions.implications import Case, Covers
from flatzinc_decomp.definitions.monotonicity import DOWN, Effect
from flatzinc_decomp.definitions.recipes import (
    Recipe,
    by_bounds,
    by_equations,
    cycle,
    handed_over,
    plain,
    receiving,
    switched_value,
)
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Equation, Item, Problem, Rule
from flatzinc_decomp.kinds.arithmetic import Maximum, Minimum, Quotient, Times
from flatzinc_decomp.kinds.base import Relation, Var, Vars
from flatzinc_decomp.kinds.element import Element, Lookup
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, Linear, NotEqual, bounds_of, isolate, terms_of
from flatzinc_decomp.kinds.logic import Truth


class Routes(NamedTuple):
    """What permutations and circuits say of the cells."""

    toured: set[Var]
    """The successors of circuits."""
    carried: set[Var]
    """These have a cheaper derivation along a circuit."""
    reached: set[Var]
    """Some successor is sure to point to each of these."""


class Recursion:
    def __init__(
        self, usage: Usage, cells: list[Var], slacks: set[Var], conditional: Mapping[Var, list[Case]], covers: Covers
    ) -> None:
        self._usage, self._conditional, self._covers = usage, conditional, covers
        self._cells, self._slacks = dict.fromkeys(x for x in cells if x not in slacks), slacks
        self._dependent = self._downstream()

    def _downstream(self) -> set[Var]:
        """The cells, and the variables that the model defines by them."""
        found, seen = [*self._cells, *self._slacks], {*self._cells, *self._slacks}
        for x in found:
            for item in self._usage.items[x]:
                if (defined := self._usage.definition(item)) and defined[0] not in seen:
                    seen.add(defined[0])
                    found.append(defined[0])
        return {x for x in seen if not self._usage.problem.domains[x].is_fixed}

    def solved(self, routes: Routes) -> Derivation | None:
        """By the equations that say what a cell is. Where those fail, they may say what it hands on."""
        exact = {x: recipe for x in self._cells if not self._slacks and (recipe := self._exact(x))}
        return (self._solved(exact, routes) if exact else None) or self._solved({}, routes)

    def _solved(self, exact: Mapping[Var, Recipe], routes: Routes) -> Derivation | None:
        loose = {x: self._lowest(x) for x in self._cells if x not in exact}
        handed = {} if exact else self._handed_on()
        recipes = self._completed({**exact, **loose, **handed}) if loose else None
        if recipes is None or not self._may_be_lowest(recipes):
            recipes = None if self._slacks else self._completed(exact or self._equated(handed, routes.reached))
        if not recipes or not self._is_recursive(recipes, set() if exact else routes.toured):
            return None
        needs = {y for each in recipes.values() for y in (*each.always, *each.selectors)}
        needs.update(*{id(each.selected): each.selected for each in recipes.values()}.values())
        targets = tuple(x for x in self._cells if x in recipes)
        item = next(item for recipe in recipes.values() for item in (*recipe.items, *self._usage.items[targets[0]]))
        define = partial(cycle, self._ordered(recipes), self._cells.keys())
        return Derivation(Means.RECURSION, item, tuple(needs - recipes.keys()), targets, define)

    def _equated(self, handed: Mapping[Var, Recipe], reached: Collection[Var]) -> dict[Var, Recipe]:
        """Where equations hand all values on, a cell that is sure to get one has no choice."""
        cells = {x for x in self._cells if x in reached}
        reads = [(item, read) for item, read in reads_of(self._usage, self._cells.keys()) if ~item.target in handed]
        conditions = set[tuple[Relation | None, int]]()
        for item, read in reads:
            if not handover(self._usage, item):
                conditions.add(condition_of(self._usage, read.index, self._conditional.get(item.target, ())))
        for test, outcome in conditions:
            places = enumerate(reads[0][1].xs, reads[0][1].first)
            cells &= {x for place, x in places if test and test.holds((place,)) == outcome}
        return {x: recipe for x, recipe in handed.items() if cells and (x in cells or x not in self._cells)}

    def _exact(self, x: Var) -> Recipe | None:
        """From an equation that says what the cell is, and not what another one is."""
        if x in self._usage.functions:
            return self._defined(x)
        for item in self._usage.items[x]:
            match item:
                case Rule(_, Equal() as equation) if not self._usage.definition(item) and self._is_about(equation, x):
                    return plain(isolate(equation, x)[1], item)
        for cases in self._covers.get(x, ()):
            return self._by_cases(partial(by_equations, cases), cases, x)
        return None

    def _is_about(self, comparison: Comparison, x: Var) -> bool:
        """Whether x stands alone on its side, against no other cell but a selected one."""
        is_alone = not any(y in self._cells for y in comparison.xs if y != x)
        return is_alone and abs(self._usage.weight(comparison, x)) == 1

    def _lowest(self, x: Var, without: Collection[Item] = ()) -> Recipe:
        """The least value that its bounds allow. An equation that may apply counts as one, if it makes it grow."""
        usage, conditional = self._usage, self._conditional.get(x, ())
        switched = {id(case.item) for case in conditional}
        rules = (item for item in usage.items[x] if isinstance(item, Rule) and id(item) not in switched)
        cases = [*(Case(rule, (), rule.relation) for rule in rules if isinstance(rule.relation, AtMost)), *conditional]
        bounds = []
        for case in cases:
            if case.item in without or (x not in self._slacks and self._is_met_by_a_slack(case.comparison)):
                continue
            if isinstance(case.comparison, AtMost) and usage.weight(case.comparison, x) == -1:
                bounds.append(case)
            elif isinstance(case.comparison, Equal) and abs(usage.weight(case.comparison, x)) == 1:
                bounds += [case] if self._steps(isolate(case.comparison, x)[1])[0] >= 0 else []
        guarded, others = ([case for case in bounds if bool(case.guard) == side] for side in (True, False))
        split = (guarded, others) if self._are_exclusive(guarded) else ((), bounds)
        return self._by_cases(partial(by_bounds, *split), bounds, x)

    def _is_met_by_a_slack(self, bound: Comparison) -> bool:
        return bool(self._slacks) and any(weight < 0 and x in self._slacks for weight, x in terms_of(bound))

    def _are_exclusive(self, cases: Sequence[Case]) -> bool:
        """Whether their guards are `y = k` for one y, or for one k and variables that all differ."""
        tests = set()
        for case in cases:
            match case.guard, self._usage.relation_of(case.guard[0][0]):
                case (((_, 1),), Equal((1 | -1 as sign,), (y,), k)) | (((_, 0),), NotEqual((1 | -1 as sign,), (y,), k)):
                    tests.add((y, sign * k))
        ys, values = {y for y, _ in tests}, {value for _, value in tests}
        return len(tests) == len(cases) and (len(ys) == 1 or (len(values) == 1 and ys <= self._usage.distinct))

    def _handed_on(self) -> dict[Var, Recipe]:
        """With `load[next[i]] >= load[i] + ...` and no two `next` alike, each cell is bounded by what points to it.

        What is handed to the entry `x` has the key `~x`. The entry itself may be more, by its cell's own bounds.
        """
        usage, groups = self._usage, defaultdict[tuple[Vars, int], dict[Var, Var]](dict)
        recipes: dict[Var, Recipe] = {}
        reads = reads_of(usage, self._cells.keys())
        counted = counted_once(usage, [read for _, read in reads])
        for item, read in reads:
            if all(x in usage.distinct or x in counted for x in usage.origins(read.index)):
                if item.target in self._cells:  # it would be handed its own value
                    return {}
                if recipe := self._of_entry(item):
                    recipes[~item.target] = handed_over(recipe, item.target)
                if recipe or usage.problem.domains[item.target].is_fixed:
                    groups[read.xs, read.first][read.index] = item.target
        if all(self._dependent.isdisjoint((*each.always, *each.selected)) for each in recipes.values()):
            return {}
        links = {item for recipe in recipes.values() for item in recipe.items}
        for (xs, first), entries in groups.items():
            indexes, least = tuple(entries), min(usage.problem.domains[x].low for x in entries.values())
            handed = tuple(~x if ~x in recipes else x for x in entries.values())
            for place, x in enumerate(xs, first):
                if x in self._cells:
                    recipes[x] = receiving(recipes.get(x) or self._lowest(x, links), indexes, handed, least, place)
        return recipes

    def _of_entry(self, read: Equation) -> Recipe | None:
        if read.target not in self._dependent:
            return None
        if equation := handover(self._usage, read):
            return replace(plain(equation[1], None), items=(equation[0], read))
        recipe = self._lowest(read.target)
        return recipe if recipe.sums else None

    def _by_cases(self, define: Callable[[Problem, Vars], Steps], cases: Sequence[Case], x: Var) -> Recipe:
        sums = [isolate(case.comparison, x)[1] for case in cases]
        always, selected = (
            tuple(
                y for case, total in zip(cases, sums, strict=True) if bool(case.guard) == is_guarded for y in total.xs
            )
            for is_guarded in (False, True)
        )
        scopes = {case.comparison.xs for case in cases}
        tests = [item for item in self._usage.items[x] if _is_test(item, scopes)]
        selectors = tuple(y for case in cases for y, _ in case.guard)
        return Recipe(define, always, selected, selectors, tuple(sums), (*(case.item for case in cases), *tests))

    def _defined(self, x: Var) -> Recipe | None:
        if x not in self._usage.functions:
            return None
        function, usage = self._usage.functions[x], self._usage
        item = next(item for item in usage.items[x] if (defined := usage.definition(item)) and defined[0] == x)
        match function:
            case Times(a, b) if usage.is_boolean(a) or usage.is_boolean(b):
                switch, value = (a, b) if usage.is_boolean(a) else (b, a)
                return Recipe(partial(switched_value, switch, value), (), (value,), (switch,))
            case Element(index, xs):
                return Recipe(partial(as_given, function), (), xs, (index,))
            case Linear() | Maximum() | Minimum() | Times() | Quotient() | Lookup():
                return plain(function, item if x in self._cells else None)
        return None

    def _completed(self, of_cells: Mapping[Var, Recipe]) -> dict[Var, Recipe] | None:
        """With those of the variables between the cells. None if a selector depends on the cells, or a recipe lacks."""
        recipes, queue, seen = dict(of_cells), list(of_cells.values()), set[int]()
        for recipe in queue:
            if not self._dependent.isdisjoint(recipe.selectors):
                return None
            selected = () if id(recipe.selected) in seen else recipe.selected
            seen.add(id(recipe.selected))
            for y in (*recipe.always, *selected):
                if y in self._dependent and y not in recipes and y not in self._cells:
                    if (found := self._lowest(y) if y in self._slacks else self._defined(y)) is None:
                        return None
                    queue.append(recipes.setdefault(y, found))
        return recipes

    def _steps(self, total: Linear) -> tuple[int, int]:
        """The least and the most that a sum adds to what it takes from the cells."""
        outer = [(weight, y) for weight, y in terms_of(total) if y not in self._dependent]
        return bounds_of(self._usage.problem.linear(outer, total.constant), self._usage.problem.domains)

    def _growing(self, recipes: Mapping[Var, Recipe]) -> Iterator[Linear]:
        sums = (total for recipe in recipes.values() for total in recipe.sums)
        return (total for total in sums if not self._dependent.isdisjoint(total.xs))

    def _may_be_lowest(self, recipes: Mapping[Var, Recipe]) -> bool:
        """Whether values only grow along the selections, and nothing else minds if all are as low as they can be."""
        usage, domains = self._usage, self._usage.problem.domains
        if any(len(domains[x].ranges) > 1 or domains[x].low <= -INFINITY for x in self._cells):
            return False
        for total in self._growing(recipes):
            if self._steps(total)[1] <= 0 > self._steps(total)[0]:
                return False
        # Free Booleans say little about an order. With the cells as decisions, they can follow those instead.
        selectors = (y for recipe in recipes.values() for y in recipe.selectors)
        if any(usage.is_boolean(y) and y not in usage.functions for y in selectors):
            return False
        met = [item for recipe in recipes.values() for item in recipe.items]
        entries = (item.target for item in met if isinstance(item, Equation) and isinstance(item.function, Element))
        return Effect(usage, met).are_harmless([*self._cells, *self._slacks, *entries], DOWN)

    def _is_recursive(self, recipes: Mapping[Var, Recipe], toured: set[Var]) -> bool:
        """Whether there are loops, all of which go through a selection, and values change on the way round.

        Where values are only handed on, a loop is a solution with any value, unless a circuit rules it out.
        """
        is_on_circuit = any(each.selectors and toured.issuperset(each.selectors) for each in recipes.values())
        if not is_on_circuit and not any(len(total.xs) > 1 or total.constant for total in self._growing(recipes)):
            return False
        certain = {x: recipe.always for x, recipe in recipes.items()}
        # A list that many select from is one node, with a negative number.
        possible = {x: (*recipe.always, -id(recipe.selected)) for x, recipe in recipes.items()}
        possible |= {-id(recipe.selected): recipe.selected for recipe in recipes.values()}
        return not _has_loop(certain) and _has_loop(possible)

    def _ordered(self, recipes: Mapping[Var, Recipe]) -> Mapping[Var, Recipe]:
        """Each after the variables that it reads, but for the cells."""
        between = recipes.keys() - self._cells.keys()
        inner = {id(recipe.selected): recipe.selected for recipe in recipes.values()}
        inner = {key: tuple(y for y in ys if y in between) for key, ys in inner.items()}
        reads = {x: [y for y in (*own.always, *inner[id(own.selected)]) if y in between] for x, own in recipes.items()}
        return recipes if _has_loop(reads) else {x: recipes[x] for x in TopologicalSorter(reads).static_order()}


def _has_loop(reads: Mapping[int, Iterable[int]]) -> bool:
    try:
        TopologicalSorter(reads).prepare()
    except CycleError:
        return True
    return False


def _is_test(item: Item, scopes: Collection[Vars]) -> bool:
    return isinstance(item, Equation) and isinstance(item.function, Truth) and item.function.inputs in scopes
