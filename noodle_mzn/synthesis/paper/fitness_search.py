"""What the two searches by fitness share: their record of the programs scored."""

from __future__ import annotations

from collections.abc import Sequence

from noodle_mzn.core.result import Generation
from noodle_mzn.core.settings import Genetics
from noodle_mzn.ndl.syntax import Program, length, program_from_lists, program_key
from noodle_mzn.synthesis.search_loop import Scored, State

_ADMISSIBLE = 100
_OTHERS = 30


class FitnessSearch:
    """The part of `Search` that does not depend on who breeds."""

    def __init__(self, genetics: Genetics, budget: int | None) -> None:
        self.genetics = genetics
        self.budget = budget or genetics.population * (genetics.generations + 1)
        self.history: list[Generation] = []
        self._seen: set[int] = set()
        self._leaders: dict[Program, Scored] = {}
        """Every program that was admissible in training, and the fittest of the others."""

    @property
    def evaluated(self) -> int:
        return len(self._seen)

    @property
    def is_finished(self) -> bool:
        return len(self.history) > self.genetics.generations or self.evaluated >= self.budget

    def candidates(self) -> list[Program]:
        # Equal fitness mostly means equal neighbours, and a converged population has little else.
        distinct = {round(each.fitness, 9): each for each in reversed(self._ranked())}
        ranked = sorted(distinct.values(), key=lambda each: -each.fitness)
        admissible = [each.program for each in ranked if each.admissible]
        return admissible[:_ADMISSIBLE] + [each.program for each in ranked if not each.admissible][:_OTHERS]

    def champion(self) -> Scored | None:
        return next(iter(self._ranked()), None)

    def state(self) -> State:
        return {"seen": sorted(self._seen), "leaders": list(self._leaders.values())}

    def restore(self, state: State) -> None:
        self._seen = set(state["seen"])
        leaders = [Scored(program_from_lists(program), *rest) for program, *rest in state["leaders"]]
        self._leaders = {each.program: each for each in leaders}

    def record(self, scored: Sequence[Scored], population: Sequence[float]) -> None:
        """Takes in a generation's newly scored programs, and the fitness of the population that resulted."""
        for each in scored:
            if each.program:
                self._seen.add(program_key(each.program))
                if each.program not in self._leaders or each.fitness > self._leaders[each.program].fitness:
                    self._leaders[each.program] = each
        others = [each for each in self._ranked() if not each.admissible]
        for each in others[10 * _OTHERS :]:
            del self._leaders[each.program]
        mean = sum(population) / max(1, len(population))
        self.history.append(Generation(self.evaluated, round(max(population, default=0), 4), round(mean, 4)))

    def _ranked(self) -> list[Scored]:
        return sorted(self._leaders.values(), key=lambda each: (-each.fitness, length(each.program)))
