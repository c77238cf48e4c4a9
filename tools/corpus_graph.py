"""Builds the graph of every corpus model, samples it, and compares verdicts and objectives with MiniZinc's.

python -m tools.corpus_graph corpus.tsv minizinc-benchmarks [--only A,B] [--graph-only]
"""

from __future__ import annotations

import argparse
import json
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from importlib import import_module
from random import Random

from flatzinc_decomp import Instance, load, sample
from flatzinc_decomp.errors import NoAnswerError, NoodleError, TimeLimitError
from flatzinc_decomp.exact.sampling import complete
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.loading.assembly import INTRODUCED
from tools.corpus import Entry, add_arguments, chosen_entries


@dataclass
class Row:
    name: str
    gecode: str
    graph: str = "built"
    decisions: str = ""
    types: str = ""
    introduced: int = 0
    sample: str = "not tried"
    configurations: int = 0
    judged: int = 0
    admissible: int = 0
    disagreements: int = 0
    completed: int = 0
    """Changes that MiniZinc accepts with its own values for `introduced`. Gecode then chooses ours anew."""
    oracle: str = ""
    load_seconds: float = 0
    sample_seconds: float = 0


def examine(entry: Entry, arguments: argparse.Namespace) -> Row:
    row, started = Row(entry.name, entry.gecode), time.monotonic()
    try:
        instance = load(entry.source, started + 60)
    except NoodleError as error:
        row.graph = str(error)
        return row
    graph = instance.graph
    row.load_seconds = round(time.monotonic() - started, 2)
    row.decisions = " ".join(array.name for array in graph.decision_types)
    row.types = " ".join(kind.name for kind in graph.constraint_types)
    row.introduced = sum(len(array.cells) for array in graph.decision_types if array.name == INTRODUCED)
    if not arguments.graph_only:
        configurations = _sample(instance, row, arguments)
        _compare(instance, configurations, row, arguments)
    return row


def _sample(instance: Instance, row: Row, arguments: argparse.Namespace) -> tuple[Configuration, ...]:
    started = time.monotonic()
    try:
        found = sample(instance, arguments.samples, 1, started + arguments.seconds)
    except NoAnswerError as error:
        row.sample = "out of time" if isinstance(error, TimeLimitError) else "unsatisfiable"
        return ()
    finally:
        row.sample_seconds = round(time.monotonic() - started, 2)
    row.configurations = len(found.configurations)
    if len(found.kept) < len(instance.graph.constraint_types):
        row.sample = "structural only"
    else:
        row.sample = "several" if row.configurations > 1 else "the only one" if found.exhaustive else "one"
    return found.configurations


def _compare(instance: Instance, found: tuple[Configuration, ...], row: Row, arguments: argparse.Namespace) -> None:
    graph, random = instance.graph, Random(1)
    judge = import_module("tests.oracle").judge
    changes = [changed(graph, random.choice(found), random) for _ in range(arguments.changes if found else 0)]
    for configuration in dict.fromkeys((*found, *changes)):
        try:
            (theirs,) = judge(instance, [configuration], arguments.seconds)
        except (NoodleError, TimeoutError) as error:
            row.oracle = str(error)[:200]
            return
        ours = verdict(graph, configuration)
        if row.introduced and theirs[0] and ours != theirs:
            row.completed += 1
            ours = verdict(graph, _completed(instance, configuration, arguments.seconds))
        row.judged += 1
        row.admissible += ours[0]
        row.disagreements += ours != theirs


def _completed(instance: Instance, configuration: Configuration, seconds: float) -> Configuration:
    graph = instance.graph
    named = {x for array in graph.decision_types if array.name != INTRODUCED for x in array.cells}
    given = {x: configuration[x] for x in graph.free_cells if x in named}
    return complete(instance, given, time.monotonic() + seconds) or configuration


def verdict(graph: Graph, configuration: Configuration) -> tuple[bool, int | None]:
    if not graph.is_admissible(configuration):
        return False, None
    return True, graph.evaluate(configuration)[graph.objective.variable] if graph.objective else None


def changed(graph: Graph, configuration: Configuration, random: Random) -> Configuration:
    """A swap within an array, or a small step of one cell."""
    cells, free = list(configuration), frozenset(graph.free_cells)
    if free:
        x = random.choice(graph.free_cells)
        y = random.choice([y for array in graph.decision_types if x in array.cells for y in array.cells if y in free])
        if cells[x] != cells[y] and random.random() < 0.5:
            cells[x], cells[y] = cells[y], cells[x]
        else:
            near = [cells[x] + step for step in range(-5, 6) if step and cells[x] + step in graph.domains[x]]
            cells[x] = random.choice(near or [graph.domains[x].low, graph.domains[x].high])
    return tuple(cells)


def summary(rows: list[Row]) -> str:
    lines = [f"graphs built: {sum(row.graph == 'built' for row in rows)} of {len(rows)}"]
    lines += [f"  {row.name}: {row.graph}" for row in rows if row.graph != "built"]
    for (gecode, outcome), count in sorted(Counter((row.gecode, row.sample) for row in rows).items()):
        lines.append(f"Gecode in 3 s: {gecode}; our sample: {outcome}: {count}")
    for field in ("judged", "admissible", "disagreements", "completed", "introduced"):
        hit = [row.name for row in rows if getattr(row, field)]
        names = f" ({', '.join(hit)})" if 0 < len(hit) < 30 else ""
        lines.append(f"{field}: {sum(getattr(row, field) for row in rows)} on {len(hit)} models{names}")
    return "\n".join(lines + [f"  oracle stopped on {row.name}: {row.oracle}" for row in rows if row.oracle])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_arguments(parser)
    parser.add_argument("--graph-only", action="store_true", help="neither sample nor compare")
    parser.add_argument("--samples", type=int, default=5, help="solutions to judge for each model")
    parser.add_argument("--changes", type=int, default=15, help="random changes of them to judge")
    parser.add_argument("--seconds", type=float, default=15, help="the limit on sampling, and on each verdict")
    arguments = parser.parse_args()
    rows = []
    with ProcessPoolExecutor(arguments.at_once) as pool:
        for row in pool.map(partial(examine, arguments=arguments), chosen_entries(arguments)):
            rows.append(row)
            print(json.dumps(asdict(row)), flush=True)
    print(summary(rows))
    return int(any(row.disagreements for row in rows))


if __name__ == "__main__":
    raise SystemExit(main())
