"""A script that runs PonyGE2 against the parent process's fitness. Its argument is the checkout's `src` folder."""

from __future__ import annotations

import json
import math
import os
import sys
import tempfile
from importlib import import_module
from typing import Any

import numpy as np


class RemoteFitness:
    """PonyGE2 asks for one individual at a time, so each generation is scored ahead, on all workers at once."""

    maximise = True
    default_fitness = math.nan

    def __init__(self) -> None:
        self._requests = os.fdopen(os.dup(sys.stdout.fileno()), "w")
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what PonyGE2 prints must not reach the parent
        self._scores: dict[str, float] = {}

    def __call__(self, individual: Any) -> float:
        return self._scores[individual.phenotype]

    def score_ahead(self, individuals: list[Any]) -> None:
        texts = [individual.phenotype for individual in individuals if not individual.invalid]
        print(json.dumps(texts), file=self._requests, flush=True)
        self._scores = dict(zip(texts, json.loads(sys.stdin.readline()), strict=True))


def main(source: str) -> None:
    job = json.loads(sys.stdin.readline())
    fitness = RemoteFitness()
    vars(np).setdefault("NaN", np.nan)  # NumPy 2 dropped the spelling that PonyGE2 uses
    sys.path.insert(0, source)
    parameters = import_module("algorithm.parameters")
    evaluation = import_module("fitness.evaluation")
    evaluate = evaluation.evaluate_fitness

    def evaluate_generation(individuals: list[Any]) -> Any:
        fitness.score_ahead(individuals)
        return evaluate(individuals)

    vars(evaluation)["evaluate_fitness"] = evaluate_generation
    parameters.params["FITNESS_FUNCTION"] = fitness
    with tempfile.NamedTemporaryFile("w", suffix=".bnf") as grammar:
        grammar.write(job["grammar"])
        grammar.flush()
        os.chdir(source)  # it lists its operators relative to the working folder; --debug keeps it from writing
        parameters.set_params([*job["arguments"], "--grammar_file", grammar.name, "--debug", "--silent"], False)
    parameters.params["SEARCH_LOOP"]()


if __name__ == "__main__":
    main(sys.argv[1])
