"""Helpers for the tests of `noodle_mzn`."""

import os
import subprocess
import sys
from functools import cache, partial
from pathlib import Path

from flatzinc_decomp import Source, load, sample
from noodle_mzn.ndl import canonical, parse
from noodle_mzn.synthesis.workers import prolog
from noodle_mzn.synthesis.workers.cases import CaseSet, TypeMasks
from noodle_mzn.synthesis.workers.queries import Neighbours, changed

ROOT = Path(__file__).resolve().parents[1]
MODELS = ROOT / "mzn_models"
OPERATORS = ROOT / "examples" / "operators"
NOODLE = [sys.executable, "-m", "noodle_mzn"]


def files(name, *data):
    """The paths of an example model and of its data files."""
    folder = MODELS / ("tsp" if name == "tour" else name)
    return [MODELS / name / f"{name}.mzn", *(folder / f"{stem}.dzn" for stem in data)]


@cache
def instance(name, data="train1"):
    model, path = files(name, data)
    return load(Source(model, (path,)))


@cache
def configurations(name, data="train1", count=3):
    return sample(instance(name, data), count, 1).configurations


def noodle(*arguments, env=None, cwd=None):
    """Runs the command. Whatever happens, it must not print a traceback."""
    command = [*NOODLE, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | (env or {}), cwd=cwd, timeout=500)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def swipl(*arguments):
    """Runs plain SWI-Prolog, which must not warn."""
    done = subprocess.run(["swipl", "-q", *map(str, arguments)], capture_output=True, text=True, timeout=300, input="")
    assert (done.returncode, done.stderr) == (0, ""), done.stdout + done.stderr
    return done.stdout


def program(text):
    return canonical(parse(text.read_text() if isinstance(text, Path) else text))


def ask(workers, graph, starts, programs, query):
    """For each program, the worker's answer on each start."""
    cases = CaseSet.of([graph], [starts], TypeMasks.of([graph]))
    return workers.map(partial(prolog.ask, cases), [(each, [(c, query) for c in cases.cases]) for each in programs])


def prolog_neighbours(workers, graph, start, programs, limit=2_000_000):
    """For each program its results in order, or None past the limit."""
    answers = ask(workers, graph, [start], programs, Neighbours(limit))
    return [
        None if found is None else [tuple(graph.evaluate(changed(start, c))[: graph.cell_count]) for c in found]
        for (found,) in answers
    ]
