"""Derivation trees of a grammar, and the genetic operators on them. They follow PonyGE2's definitions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from random import Random
from typing import Any, NamedTuple

from noodle_mzn.synthesis.grammar import START, Grammar


class Tree(NamedTuple):
    rule: str
    choice: int
    children: tuple[Tree, ...]
    """One for each non-terminal of the chosen production."""
    size: int

    @staticmethod
    def of(rule: str, choice: int, children: Iterable[Tree]) -> Tree:
        children = tuple(children)
        return Tree(rule, choice, children, 1 + sum(child.size for child in children))


Path = tuple[int, ...]


@dataclass
class _Bud:
    """A node of a tree that is still growing."""

    rule: str
    depth: int
    choice: int = 0
    children: list[_Bud] = field(default_factory=list)

    def frozen(self) -> Tree:
        return Tree.of(self.rule, self.choice, (child.frozen() for child in self.children))


class Forest:
    """The trees of one grammar. The root has depth 1, and terminals count as a level."""

    def __init__(self, grammar: Grammar) -> None:
        self._rules = rules = grammar.rules
        self._branches = {name: [[s for s in parts if s in rules] for parts in rules[name]] for name in rules}
        self._fitting: dict[tuple[str, int, bool], list[int]] = {}
        self._heights: dict[str, int] = {}
        while len(self._heights) < len(rules):
            self._heights |= {
                name: min(heights)
                for name, choices in self._branches.items()
                if (heights := [self._height(b) for b in choices if all(s in self._heights for s in b)])
            }
        self._endless = set(rules)
        """The rules that can derive trees of any depth."""
        for _ in rules:
            self._endless = {name for name in self._endless if any(map(self._can_deepen, self._branches[name]))}

    def text(self, tree: Tree) -> str:
        children = iter(tree.children)
        parts = self._rules[tree.rule][tree.choice]
        return "".join(self.text(next(children)) if part in self._rules else part for part in parts)

    def ramped(self, rng: Random, count: int, deepest: int) -> list[Tree]:
        """Equal shares of PI-grown trees for each depth up to the deepest."""
        depths = range(min(self._heights[START] + 1, deepest), deepest + 1)
        return [self.pi_grow(rng, depths[number % len(depths)]) for number in range(count)]

    def pi_grow(self, rng: Random, depth: int) -> Tree:
        """Position-independent grow (Fagan, Fenton and O'Neill): expands in random order, one branch to full depth."""
        root = _Bud(START, 1)
        queue, reached = [root], 1
        while queue:
            bud = queue.pop(rng.randrange(len(queue)))
            is_last_chance = reached < depth and not any(other.rule in self._endless for other in queue)
            bud.choice = self._choose(rng, bud.rule, depth - bud.depth + 1, deepen=is_last_chance)
            bud.children = [_Bud(rule, bud.depth + 1) for rule in self._branches[bud.rule][bud.choice]]
            queue += bud.children
            reached = max(reached, bud.depth + 1)
        return root.frozen()

    def mutated(self, rng: Random, tree: Tree, max_depth: int) -> Tree:
        """A random subtree is derived anew."""
        path, node = _nth_node(tree, rng.randrange(tree.size))
        return _replaced(tree, path, self._grown(rng, node.rule, max_depth - len(path)))

    def crossed(self, rng: Random, first: Tree, second: Tree, max_depth: int) -> tuple[Tree, Tree]:
        """Exchanges two subtrees of a rule that both trees use. A child that would be too deep is its parent."""
        nodes = list(_nodes(first)), list(_nodes(second))
        shared = {node.rule for _, node in nodes[0]} & {node.rule for _, node in nodes[1]}
        rule = rng.choice(sorted(name for name in shared if len(self._rules[name]) > 1) or [START])
        (here, ours), (there, theirs) = (rng.choice([pair for pair in each if pair[1].rule == rule]) for each in nodes)
        return (
            _replaced(first, here, theirs) if len(here) + depth_of(theirs) <= max_depth else first,
            _replaced(second, there, ours) if len(there) + depth_of(ours) <= max_depth else second,
        )

    def _grown(self, rng: Random, rule: str, room: int) -> Tree:
        choice = self._choose(rng, rule, room)
        return Tree.of(rule, choice, (self._grown(rng, name, room - 1) for name in self._branches[rule][choice]))

    def _choose(self, rng: Random, rule: str, room: int, deepen: bool = False) -> int:
        key = rule, room, deepen
        if key not in self._fitting:
            choices = self._branches[rule]
            fitting = [at for at, each in enumerate(choices) if self._height(each) <= max(room, self._heights[rule])]
            self._fitting[key] = [at for at in fitting if deepen and self._can_deepen(choices[at])] or fitting
        return rng.choice(self._fitting[key])

    def _height(self, branches: list[str]) -> int:
        return 1 + max((self._heights[name] for name in branches), default=1)

    def _can_deepen(self, branches: list[str]) -> bool:
        return not self._endless.isdisjoint(branches)


def depth_of(tree: Tree) -> int:
    return 1 + max(map(depth_of, tree.children), default=1)


def tree_from_lists(stored: Any) -> Tree:
    rule, choice, children, _ = stored
    return Tree.of(rule, choice, map(tree_from_lists, children))


def _nodes(tree: Tree) -> Iterator[tuple[Path, Tree]]:
    stack: list[tuple[Path, Tree]] = [((), tree)]
    while stack:
        path, node = stack.pop()
        yield path, node
        stack += [((*path, at), child) for at, child in enumerate(node.children)]


def _nth_node(tree: Tree, number: int) -> tuple[Path, Tree]:
    """In preorder."""
    path: list[int] = []
    while number:
        at, number = 0, number - 1
        while number >= tree.children[at].size:
            at, number = at + 1, number - tree.children[at].size
        path.append(at)
        tree = tree.children[at]
    return tuple(path), tree


def _replaced(tree: Tree, path: Path, subtree: Tree) -> Tree:
    if not path:
        return subtree
    children = list(tree.children)
    children[path[0]] = _replaced(children[path[0]], path[1:], subtree)
    return Tree.of(tree.rule, tree.choice, children)
