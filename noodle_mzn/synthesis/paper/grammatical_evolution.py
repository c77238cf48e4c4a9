"""The paper's search: grammatical evolution on derivation trees, with generational replacement and elites."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from typing import NamedTuple

from noodle_mzn.core.clock import Clock
from noodle_mzn.core.settings import Settings
from noodle_mzn.synthesis.fitness.scoring import Scorer
from noodle_mzn.synthesis.grammar import Grammar
from noodle_mzn.synthesis.paper.fitness_search import FitnessSearch
from noodle_mzn.synthesis.paper.trees import Forest, Tree, tree_from_lists
from noodle_mzn.synthesis.search_loop import Scored, State


class Individual(NamedTuple):
    tree: Tree
    fitness: float


class PaperSearch(FitnessSearch):
    def __init__(self, grammar: Grammar, scorer: Scorer, settings: Settings) -> None:
        super().__init__(settings.genetics, settings.budget)
        self._forest, self._scorer, self._seed = Forest(grammar), scorer, settings.seed
        self._population: list[Individual] = []

    def breed(self, clock: Clock) -> Callable[[], None]:
        rng = Random(f"{self._seed}/{len(self.history)}")
        if self._population:
            trees = self._offspring(rng)
        else:
            trees = self._forest.ramped(rng, self.genetics.population, self.genetics.initial_depth)
        return partial(self._replace, trees, self._scorer.score_texts([self._forest.text(t) for t in trees], clock))

    def close(self) -> None:
        pass

    def state(self) -> State:
        return super().state() | {"population": self._population}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._population = [Individual(tree_from_lists(tree), fitness) for tree, fitness in state["population"]]

    def _offspring(self, rng: Random) -> list[Tree]:
        genetics = self.genetics
        wanted = genetics.population - genetics.elite
        trees: list[Tree] = []
        while len(trees) < wanted:
            pair = self._winner(rng), self._winner(rng)
            trees += self._forest.crossed(rng, *pair, genetics.max_depth) if rng.random() < genetics.crossover else pair
        for _ in range(genetics.mutations):
            trees = [self._forest.mutated(rng, tree, genetics.max_depth) for tree in trees]
        return trees[:wanted]

    def _winner(self, rng: Random) -> Tree:
        return max(rng.sample(self._population, self.genetics.tournament), key=lambda each: each.fitness).tree

    def _replace(self, trees: Sequence[Tree], scored: Sequence[Scored | None]) -> None:
        elites = sorted(self._population, key=lambda each: -each.fitness)[: self.genetics.elite]
        newcomers = [Individual(tree, each.fitness if each else 0.0) for tree, each in zip(trees, scored, strict=True)]
        self._population = elites + newcomers
        self.record([each for each in scored if each], [each.fitness for each in self._population])
