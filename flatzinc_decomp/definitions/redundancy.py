"""Sets aside the constraints that the model calls redundant, so that they shape neither decisions nor definitions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

from flatzinc_decomp.definitions.derivation import Closure, Derivations, direct_derivations
from flatzinc_decomp.definitions.planner import CHOOSING, Plan, all_derivations
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Channel, Equation, Item, Problem, Rule, variables_of
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Var


def set_aside_redundant(problem: Problem, deadline: float | None) -> tuple[Problem, Plan]:
    """Moves them to a problem of their own, and plans how its local variables follow from all the others.

    An array that only they mention counts as local. Those that cannot be redundant stay: they are the only link
    between some variables, or need decisions of their own.
    """
    aside = {id(item): item for item in problem.items if item.origin.is_redundant}
    if problem.keeps_redundant or not aside:
        return replace(problem, items=[]), Plan((), (), (), {})
    shared = _keep_shared_definitions(problem, aside)
    parts = _Partition()
    for item in (item for item in problem.items if id(item) not in aside):
        parts.join(_unfixed(problem, [item]))
    shared -= _lonely_cells(problem, parts)
    # An inverse follows only if the indexes differ, which an ordinary constraint may be the one to say.
    context = [item for item in problem.items if id(item) in aside or _keeps_distinct(item)]
    closure = _closure(replace(problem, items=context), shared, deadline)
    for group in _groups(list(aside.values()), shared):
        xs = _unfixed(problem, group)
        outer = [x for x in xs if x in shared]
        if closure.unknown(xs) or any(x not in parts for x in outer) or len(set(map(parts.root, outer))) > 1:
            for item in group:
                del aside[id(item)]
    problem.items = [item for item in problem.items if id(item) not in aside]
    taken = [(derivation, targets) for derivation, targets in closure.taken if id(derivation.item) in aside]
    problem.derived_aside = frozenset(x for _, targets in taken for x in targets)
    return replace(problem, items=list(aside.values())), Plan((), (), taken, {})


def _lonely_cells(problem: Problem, constrained: Container[Var]) -> set[Var]:
    """Of the arrays that neither an ordinary constraint nor the objective reads."""
    read = {*problem.reals.inputs, *([problem.objective.variable] if problem.objective else [])}
    lonely: set[Var] = set()
    for array in problem.arrays:
        cells = [x for x in array.cells if not problem.domains[x].is_fixed]
        (read if any(x in constrained or x in read for x in cells) else lonely).update(cells)
    return lonely - read


def _keep_shared_definitions(problem: Problem, aside: dict[int, Item]) -> set[Var]:
    """MiniZinc flattens an expression once, even if that is in a redundant constraint and others use it too.

    Takes such definitions out of `aside`, and returns all the variables that are not local to the rest of it.
    """
    kept = [item for item in problem.items if id(item) not in aside]
    settled = {x for array in problem.arrays if not array.has_value for x in array.cells}
    settled.update(x for item in kept if (x := _target(item)) is not None)
    settled.update(x for x, domain in enumerate(problem.domains) if domain.is_fixed)
    mentions: dict[Var, list[Item]] = defaultdict(list)
    for item in aside.values():
        for x in variables_of(item):
            if x not in settled:
                mentions[x].append(item)
    shared = settled | problem.wanted | {x for item in kept for x in variables_of(item)}
    queue = [x for x in mentions if x in shared]
    for x in queue:
        for item in [item for item in mentions[x] if _target(item) == x][:1] or mentions[x]:
            if aside.pop(id(item), None):
                new = [y for y in dict.fromkeys(variables_of(item)) if y not in shared]
                shared.update(new)
                queue += new
    return shared


def _keeps_distinct(item: Item) -> bool:
    return isinstance(item, Channel) or (isinstance(item, Rule) and isinstance(item.relation, AllDifferent))


def _target(item: Item) -> Var | None:
    return item.target if isinstance(item, Equation) else item.defines if isinstance(item, Rule) else None


def _closure(problem: Problem, known: set[Var], deadline: float | None) -> Closure:
    closure = Closure(Derivations(list(direct_derivations(problem)), frozenset(known)))
    if closure.unknown(_unfixed(problem, problem.items)):
        derivations = [each for each in all_derivations(Usage(problem), deadline) if each.means not in CHOOSING]
        return Closure(Derivations(derivations, frozenset(known)))
    return closure


def _groups(items: Sequence[Item], shared: set[Var]) -> list[list[Item]]:
    """Each constraint with the definitions of its local variables."""
    parts, anchors = _Partition(), []
    for number, item in enumerate(items):
        members = [x for x in variables_of(item) if x not in shared] or [-1 - number]
        parts.join(members)
        anchors.append(members[0])
    groups = defaultdict(list)
    for item, anchor in zip(items, anchors, strict=True):
        groups[parts.root(anchor)].append(item)
    return list(groups.values())


def _unfixed(problem: Problem, items: Iterable[Item]) -> list[Var]:
    return [x for item in items for x in variables_of(item) if not problem.domains[x].is_fixed]


class _Partition(dict[int, int]):
    """Union-find."""

    def root(self, x: int) -> int:
        while (parent := self.setdefault(x, x)) != x:
            self[x] = x = self[parent]
        return x

    def join(self, xs: Sequence[int]) -> None:
        for x in xs:
            self[self.root(x)] = self.root(xs[0])
