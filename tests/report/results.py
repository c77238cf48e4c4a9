"""Results made by hand."""

from pathlib import Path

from noodle_mzn.core.gains import Gain, Improvement
from noodle_mzn.core.result import Operator, Result, SolveRecord


def operator(name, gain=None, spread=None, kind="relax"):
    about = {"text": "value(T0, D0), relax(T0)", "summary": f"Frees a cell for {name}", "kind": kind}
    return Operator(name, f"{name}.ndl", f"{name}.pl", True, (), gain=gain, spread=spread, **about)


def result(*operators, solve=None):
    names = {"model": "m.mzn", "instances": ("train1.dzn",), "ranked_on": ("large.dzn",)}
    return Result(Path("out"), 1, 0, operators, solve=solve, **names)


def solve(*steps, bound=None, optimal=False):
    """Each step is (seconds, objective, source)."""
    count = sum(source == "op01" for _, _, source in steps)
    gains = (Gain("fragments", False, 7, count), Gain("op01", True, 4.5, count, "fragments"))
    best = steps[-1][1] if steps else None
    return SolveRecord("large.dzn", 10, best, optimal, bound, gains, tuple(Improvement(*step) for step in steps))
