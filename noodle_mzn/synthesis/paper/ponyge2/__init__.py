"""The paper's experiment, bred by the user's own checkout of PonyGE2.

PonyGE2 is under the GPL and keeps global state, so it runs in a process of its own (`driver.py`). It sends each
generation's programs as a line of JSON, and gets their fitness back.
"""

from __future__ import annotations

import json
import select
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from flatzinc_decomp.errors import InputError, ToolError
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.settings import Settings
from noodle_mzn.synthesis.fitness.scoring import Scorer
from noodle_mzn.synthesis.grammar import Grammar
from noodle_mzn.synthesis.paper.fitness_search import FitnessSearch
from noodle_mzn.synthesis.search_loop import Scored, State

_WHERE = "Get it with `git clone https://github.com/PonyGE/PonyGE2`, and name that folder with --ponyge2."


def find_checkout(settings: Settings) -> Path:
    """The checkout's `src` folder."""
    if settings.ponyge2 is None:
        raise InputError(f"--search ponyge2 needs a checkout of PonyGE2. {_WHERE}")
    given = Path(settings.ponyge2).resolve()
    source = next((folder for folder in (given / "src", given) if (folder / "ponyge.py").is_file()), None)
    if source is None:
        raise InputError(f"{settings.ponyge2} is no checkout of PonyGE2: it has no src/ponyge.py. {_WHERE}")
    if missing := [name for name in ("pandas", "matplotlib") if find_spec(name) is None]:
        raise ToolError(f"PonyGE2 needs {' and '.join(missing)}: install noodle-mzn with its `ponyge2` extra")
    return source


class PonySearch(FitnessSearch):
    def __init__(self, grammar: Grammar, scorer: Scorer, settings: Settings) -> None:
        super().__init__(settings.genetics, settings.budget)
        self._scorer = scorer
        self._population: list[float] = []
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (lives as long as the process)
        # -B keeps the checkout free of bytecode, and -P keeps the driver's folder off the module path.
        command = [sys.executable, "-B", "-P", str(Path(__file__).with_name("driver.py")), str(find_checkout(settings))]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._errors, start_new_session=True
        )
        self._send({"grammar": grammar.bnf(), "arguments": _arguments(settings)})

    def breed(self, clock: Clock) -> Callable[[], None]:
        scored = self._scorer.score_texts(self._receive(clock), clock)
        fitness = [each.fitness if each else 0.0 for each in scored]
        if not clock.expired:
            self._send(fitness)
        return partial(self._replace, [each for each in scored if each], fitness)

    def restore(self, state: State) -> None:
        """PonyGE2's state is out of our reach. It starts again, and its seed makes it repeat itself."""
        self.history.clear()

    def close(self) -> None:
        with suppress(BrokenPipeError), self._process, self._errors:
            self._process.kill()

    def _replace(self, scored: Sequence[Scored], fitness: list[float]) -> None:
        self._population = sorted(self._population, reverse=True)[: self.genetics.elite] + fitness
        self.record(scored, self._population)

    def _send(self, message: object) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # the next read reports why
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()

    def _receive(self, clock: Clock) -> list[str]:
        assert self._process.stdout
        while not select.select([self._process.stdout], [], [], 0.1)[0]:
            if clock.expired:
                return []
        if line := self._process.stdout.readline():
            return list(json.loads(line))
        self._process.wait()
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        raise ToolError(f"PonyGE2 ended early: {''.join(last_words) or 'it gave no reason'}")


def _arguments(settings: Settings) -> list[str]:
    genetics = settings.genetics
    options = {
        "random_seed": settings.seed,
        "population_size": genetics.population,
        "generations": genetics.generations,
        "elite_size": genetics.elite,
        "crossover": "subtree",
        "crossover_probability": genetics.crossover,
        "mutation": "subtree",
        "mutation_events": genetics.mutations,
        "selection": "tournament",
        "tournament_size": genetics.tournament,
        "initialisation": "PI_grow",
        "max_tree_depth": genetics.max_depth,
        "max_init_tree_depth": genetics.initial_depth,
    }
    return [f"--{name}={value}" for name, value in options.items()]
