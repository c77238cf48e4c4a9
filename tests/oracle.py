"""MiniZinc's own verdict on configurations: the original model, the standard library's decompositions, and Gecode.

It shares nothing with the graph but the names of the decision arrays. The model is flattened once; each
configuration then costs one run of Gecode with those arrays fixed.
"""

from __future__ import annotations

import re
import subprocess
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from flatzinc_decomp import Instance, Source
from flatzinc_decomp.flatzinc.translation import occurs_name
from flatzinc_decomp.graph.model import Configuration
from flatzinc_decomp.minizinc.compiler import Compiler
from flatzinc_decomp.minizinc.flatten import flatten

_SWITCHES = ("mzn_ignore_symmetry_breaking_constraints=true", "mzn_ignore_redundant_constraints=true")
_MARKER = re.compile(
    r"^constraint noodle_(int|bool|occurs)_array\((\d+),(\[.*?\]|\w+),(\[.*?\]|\w+)\).*\n", re.MULTILINE
)

Verdict = tuple[bool, int | None]


def gecode(minizinc: Path | None, flatzinc: str, *options: str, seconds: float | None = None) -> str:
    """What Gecode prints, within the seconds if there are any."""
    found = Compiler.find(minizinc).gecode
    assert found, "the tests need a MiniZinc with Gecode"
    limit = ["-time", str(int(seconds * 1000))] if seconds else []
    done = subprocess.run([found[0], *options, *limit, "-"], input=flatzinc, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr or done.stdout
    return done.stdout


def judge(instance: Instance, configurations: Iterable[Configuration], seconds: float | None = None) -> list[Verdict]:
    """Whether each is a solution, and if so its best objective (None if the model has no objective).

    The cells of an `introduced` array have no name in the model, so Gecode is free to choose them. `seconds`
    limits each run of Gecode.
    """
    body, solve, arrays = _reference(replace(instance.source, decision=None))
    graph = instance.graph
    viewed = {array.view.array for array in graph.decision_types if array.view}
    verdicts: list[Verdict] = []
    for configuration in configurations:
        values = graph.evaluate(configuration)
        fixings = [
            f"constraint {kind}_eq({name},{_literal(kind, values[x])});\n"
            for array in graph.stated_types
            for (kind, name), x in _pairs(arrays, array)
            if x not in graph.derived or array.name in viewed
        ]
        output = gecode(instance.minizinc, body + "".join(fixings) + solve, seconds=seconds)
        verdicts.append(_verdict(output, graph.objective is not None))
    return verdicts


def optimum(instance: Instance) -> int:
    body, solve, _ = _reference(replace(instance.source, decision=None))
    return _verdict(gecode(instance.minizinc, body + solve), has_objective=True)[1]


def solutions_of(source: Source, name: str) -> set[tuple[int, ...]]:
    """The values that an integer array has in the model's solutions, where the other arrays are independent of it."""
    _, _, arrays = _reference(replace(source, decision=None))
    body, cells = _component(replace(source, decision=None), arrays[name][2]), ",".join(arrays[name][2])
    declarations, keyword, constraints = f"{body}\n".partition("\nconstraint ")
    index = f"[1..{len(arrays[name][2])}]"
    shown = f"array {index} of var int: shown :: output_array({index}) = [{cells}];"
    solve = "solve :: int_search(shown,input_order,indomain_min,complete) satisfy;\n"
    output = gecode(source.minizinc, f"{declarations}\n{shown}{keyword}{constraints}\n{solve}", "-a")
    assert "=====" in output and "UNKNOWN" not in output
    return {tuple(map(int, row.split(","))) for row in re.findall(r"shown = array1d\(.*\[(.*)\]", output)}


def _component(source, names):
    """The lines of the reference FlatZinc that are connected to these variables, without their output annotations."""
    lines, mentions, where = _index(source)
    reached, kept = list(names), set()
    for name in reached:
        for at in where.get(name, set()) - kept:
            kept.add(at)
            reached.extend(mentions[at])
    parameters = {at for at, line in enumerate(lines) if line.startswith("array") and " of var " not in line}
    return "\n".join(lines[at] for at in sorted(kept | parameters))


@lru_cache(maxsize=2)
def _index(source):
    lines = re.sub(r"::\s*output_(?:var|array\(.*?\))", "", _reference(source)[0]).splitlines()
    variables = {match[1] for line in lines if (match := re.match(r"(?:array .*? of )?var [^:]*: (\w+)", line))}
    mentions = [variables.intersection(re.findall(r"\w+", line)) for line in lines]
    where = {}
    for at, names in enumerate(mentions):
        for name in names:
            where.setdefault(name, set()).add(at)
    return lines, mentions, where


def _pairs(arrays, array):
    """Each cell's name in the reference FlatZinc. The possible members of a set may differ between the two."""
    if array.name not in arrays:
        return []
    kind, index_sets, names = arrays[array.name]
    theirs = dict(zip(replace(array, index_sets=index_sets).indexes(), names, strict=True))
    return [((kind, theirs.get(index, "false")), x) for index, x in zip(array.indexes(), array.cells, strict=True)]


def _literal(kind, value):
    return value if kind == "int" else {0: "false", 1: "true"}[value]


def _verdict(output, has_objective):
    if "=====UNSATISFIABLE=====" in output:
        return False, None
    if ("==========" if has_objective else "----------") not in output:
        raise TimeoutError("Gecode did not finish")
    return True, int(re.findall(r"noodle_objective = (-?\d+)", output)[-1]) if has_objective else None


@lru_cache(maxsize=8)
def _reference(source: Source):
    flat = flatten(
        replace(source, defines=(*source.defines, *_SWITCHES)), library=Path(__file__).with_name("oracle_lib")
    )
    lists = dict(re.findall(r"^array \[.*?\] of [^:]*: (\w+)[^=\n]*= (\[.*\]);$", flat.flatzinc, re.MULTILINE))

    def entries(argument):
        return re.findall(r"[^\[\], ]+", lists.get(argument, argument))

    arrays = {}
    for kind, number, shape, cells in _MARKER.findall(flat.flatzinc):
        name = flat.declared[int(number)].name
        ends = [int(end) for end in entries(shape)]
        index_sets = tuple(zip(ends[::2], ends[1::2], strict=True))
        name = occurs_name(name, flat.declared) if kind == "occurs" else name
        arrays[name] = "int" if kind == "int" else "bool", index_sets, entries(cells)
    text = re.sub(
        r"^(?:(?:constraint|predicate) noodle_|array .* of string:).*\n", "", flat.flatzinc, flags=re.MULTILINE
    )
    text = re.sub(r'::\s*mzn_\w+_name\("(?:\\.|[^"\\])*"\)', "", text)  # Gecode cannot read an escaped quote
    body, _, solve = text.rpartition("\nsolve ")
    goal = re.search(r"(minimize|maximize) (\S+);", solve)
    if goal is None:
        return body + "\n", "solve satisfy;\n", arrays
    declarations, keyword, constraints = body.partition("\nconstraint ")
    body = f"{declarations}\nvar int: noodle_objective :: output_var;{keyword}{constraints}\n"
    value = "indomain_split" if goal[1] == "minimize" else "indomain_reverse_split"
    search = f"int_search([noodle_objective],input_order,{value},complete)"
    return (
        f"{body}constraint int_eq(noodle_objective,{goal[2]});\n",
        f"solve :: {search} {goal[1]} noodle_objective;\n",
        arrays,
    )
