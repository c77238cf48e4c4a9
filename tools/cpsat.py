"""OR-Tools CP-SAT models of the example problems, as a peer in the benchmark.

    python -m tools.cpsat PROBLEM DATA.dzn SECONDS full|ls SEED

Prints the best solution as JSON, or nothing. The time limit covers the solver alone, not model building.
"""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

Data = dict[str, Any]
Built = tuple[Any, list[Any]]
"""The objective, and an expression for each cell of the MiniZinc model's decision array."""


def read_dzn(path: Path) -> Data:
    """The flat numeric subset of dzn that the problems use. Arrays come back row-major."""
    data: Data = {}
    for name, value in re.findall(r"(\w+)\s*=([^;]*);", re.sub(r"%.*", "", path.read_text())):
        inner = re.search(r"\[(.*)\]", value, re.S)
        number = float if name in ("x", "y") else int
        data[name] = [number(v) for v in inner[1].split(",")] if inner else int(value)
    return data


def edges(d: Data) -> list[tuple[int, int]]:
    return [(a - 1, b - 1) for a, b in zip(d["edge"][::2], d["edge"][1::2], strict=True)]


def tsp(m: Any, d: Data) -> Built:
    points = list(zip(d["x"], d["y"], strict=True))
    arcs = [(a, b, m.new_bool_var("")) for a, b in product(range(d["n"]), repeat=2) if a != b]
    m.add_circuit(arcs)
    rows = [arcs[at : at + d["n"] - 1] for at in range(0, len(arcs), d["n"] - 1)]
    length = sum(int(math.dist(points[a], points[b]) + 0.5) * used for a, b, used in arcs)
    return length, [sum((b + 1) * used for _, b, used in row) for row in rows]


def qap(m: Any, d: Data) -> Built:
    n, flow, dist = d["n"], d["flow"], d["dist"]
    symmetric = all(dist[a * n + b] == dist[b * n + a] for a, b in product(range(n), repeat=2))
    place = [m.new_int_var(0, n - 1, "") for _ in range(n)]
    m.add_all_different(place)
    terms = []
    for f, g in product(range(n), repeat=2):
        weight = flow[f * n + g]
        if symmetric:
            weight = weight + flow[g * n + f] if f < g else 0
        if weight:
            index, length = m.new_int_var(0, n * n - 1, ""), m.new_int_var(0, max(dist), "")
            m.add(index == place[f] * n + place[g])
            m.add_element(index, dist, length)
            terms.append(weight * length)
    return sum(terms), [site + 1 for site in place]


def colouring(m: Any, d: Data) -> Built:
    has = [[m.new_bool_var("") for _ in range(d["k"])] for _ in range(d["n"])]
    cost = [m.new_int_var(0, max(d["weight"]), "") for _ in range(d["k"])]
    for row, weight in zip(has, d["weight"], strict=True):
        m.add_exactly_one(row)
        for c, used in enumerate(row):
            m.add(cost[c] >= weight * used)
    for (a, b), c in product(edges(d), range(d["k"])):
        m.add_at_most_one(has[a][c], has[b][c])
    return sum(cost), [sum(c * used for c, used in enumerate(row, 1)) for row in has]


def bisection(m: Any, d: Data) -> Built:
    left = [m.new_bool_var("") for _ in range(d["n"])]
    m.add(sum(left) == d["n"] // 2)
    cut = [m.new_bool_var("") for _ in range(d["m"])]
    for (a, b), crosses in zip(edges(d), cut, strict=True):
        m.add(crosses >= left[a] - left[b])
        m.add(crosses >= left[b] - left[a])
    return sum(cut), left


def latin(m: Any, d: Data) -> Built:
    span = range(d["n"])
    has = {key: m.new_bool_var("") for key in product(span, repeat=3)}
    for a, b in product(span, repeat=2):
        m.add_exactly_one(has[a, b, c] for c in span)
        m.add_exactly_one(has[a, c, b] for c in span)
        m.add_exactly_one(has[c, a, b] for c in span)
    total = sum(cost * used for cost, used in zip(d["cost"], has.values(), strict=True))
    return total, [sum((c + 1) * has[a, b, c] for c in span) for a, b in product(span, repeat=2)]


def roundrobin(m: Any, d: Data) -> Built:
    n = d["n"]
    teams, rounds = range(n), range(n - 1)
    meet = {(t, r, u): m.new_bool_var("") for t, r, u in product(teams, rounds, teams) if t < u}
    for t, r in product(teams, rounds):
        m.add_exactly_one(meet[min(t, u), r, max(t, u)] for u in teams if u != t)
    for t, u in product(teams, repeat=2):
        if t < u:
            m.add_exactly_one(meet[t, r, u] for r in rounds)
    cost = dict(zip(product(teams, rounds, teams), d["cost"], strict=True))
    total = sum((cost[t, r, u] + cost[u, r, t]) * used for (t, r, u), used in meet.items())
    cells = product(teams, rounds)
    return total, [sum((u + 1) * meet[min(t, u), r, max(t, u)] for u in teams if u != t) for t, r in cells]


_MODELS: dict[str, Callable[[Any, Data], Built]] = {
    build.__name__: build for build in (tsp, qap, colouring, bisection, latin, roundrobin)
}


def main(problem: str, path: str, seconds: str, mode: str, seed: str) -> None:
    model = cp_model.CpModel()
    objective, cells = _MODELS[problem](model, read_dzn(Path(path)))
    model.minimize(objective)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = float(seconds)
    solver.parameters.random_seed = int(seed)
    solver.parameters.use_ls_only = mode == "ls"
    solver.parameters.num_workers = 2 if mode == "ls" else 8  # the full portfolio needs eight
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        print(json.dumps({"solution": {"cells": [solver.value(cell) for cell in cells]}}))


if __name__ == "__main__":
    main(*sys.argv[1:])
