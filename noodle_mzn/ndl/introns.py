"""Static analysis: which atoms have no effect, and the paper's ratios over the code."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.checker import is_ready
from noodle_mzn.ndl.syntax import Atom, Program


class CodeRatios(NamedTuple):
    """The paper's R_o, R_i, R_u and R_e. A ratio over no atoms is 1: there is no error of that kind."""

    used_outputs: float
    provided_inputs: float
    unique_arguments: float
    effective_atoms: float


def prune(program: Program) -> Program:
    """The program without its introns. It is empty if no modifier is left."""
    nodes, _ = _analyse(program)
    return _effective(nodes)


def intron_positions(program: Program) -> list[int]:
    """In the order of `all_atoms`."""
    _, flat = _analyse(program)
    return [position for position, node in enumerate(flat) if not node.effective]


def code_ratios(program: Program) -> CodeRatios:
    _, flat = _analyse(program)
    uses = Counter(variable for node in flat for variable in node.inputs)
    selectors = [node for node in flat if ATOMS[node.atom.name].role == "selector"]
    consumers = [node for node in flat if ATOMS[node.atom.name].role != "selector"]
    return CodeRatios(
        _share([any(uses[variable] for variable in node.outputs) for node in selectors if node.outputs]),
        _share([node.ready for node in consumers]),
        _share([len(set(node.atom.arguments)) == len(node.atom.arguments) for node in flat]),
        _share([node.effective for node in flat]),
    )


@dataclass(slots=True)
class _Node:
    """An atom with its variables numbered by binding, since a name may be bound anew in another scope."""

    atom: Atom
    ready: bool
    total: bool
    """A selector with exactly one answer, whatever its inputs."""
    inputs: list[int]
    outputs: list[int] = field(default_factory=list)
    body: list[_Node] = field(default_factory=list)
    effective: bool = False


def _analyse(program: Program) -> tuple[list[_Node], list[_Node]]:
    flat: list[_Node] = []
    nodes = _resolve(program, {}, count(), flat)
    candidates: list[_Node] = []
    _mark_modifiers(nodes, candidates)
    _mark_connected(_without_idle_selectors(candidates))
    return nodes, flat


def _resolve(program: Program, outer: dict[str, int], numbers: Iterator[int], flat: list[_Node]) -> list[_Node]:
    scope, nodes = dict(outer), []
    for atom in program:
        inputs = [scope[name] for name in atom.arguments if name in scope]
        is_total = ATOMS[atom.name].is_total(atom.label, tuple(name in scope for name in atom.arguments))
        node = _Node(atom, is_ready(atom, scope), is_total, inputs)
        flat.append(node)
        nodes.append(node)
        fresh = {name: next(numbers) for name in atom.arguments if name not in scope} if node.ready else {}
        node.outputs = list(fresh.values())
        if atom.body:
            node.body = _resolve(atom.body, scope | fresh, numbers, flat)
        else:
            scope |= fresh
    return nodes


def _mark_modifiers(nodes: list[_Node], candidates: list[_Node]) -> bool:
    """Marks the modifiers and the combinators around them. Collects, in order, all atoms that can run."""
    for node in nodes:
        if not node.ready or _does_nothing(node):
            continue
        inner: list[_Node] = []
        node.effective = ATOMS[node.atom.name].role == "modifier" or _mark_modifiers(node.body, inner)
        if node.effective or not node.body:
            candidates += [node, *inner]
        if node.effective and ATOMS[node.atom.name].has_selector:
            node.body[0].effective = True
    return any(node.effective for node in nodes)


def _does_nothing(node: _Node) -> bool:
    return ATOMS[node.atom.name].is_idle_on_one and node.inputs[0] == node.inputs[1]


def _without_idle_selectors(candidates: list[_Node]) -> list[_Node]:
    """Drops the selectors that always succeed once, and bind what nobody reads."""
    read: set[int] = set()
    kept = []
    for node in reversed(candidates):
        if node.effective or not node.total or read.intersection(node.outputs):
            read.update(node.inputs)
            kept.append(node)
    return kept


def _mark_connected(candidates: list[_Node]) -> None:
    reached = {variable for node in candidates if node.effective for variable in (*node.inputs, *node.outputs)}
    pending = [node for node in candidates if not node.effective]
    while found := [node for node in pending if not reached.isdisjoint((*node.inputs, *node.outputs))]:
        for node in found:
            node.effective = True
            reached.update(node.inputs, node.outputs)
        pending = [node for node in pending if not node.effective]


def _effective(nodes: list[_Node]) -> Program:
    return tuple(
        node.atom._replace(body=_effective(node.body)) if node.body else node.atom for node in nodes if node.effective
    )


def _share(verdicts: list[bool]) -> float:
    return sum(verdicts) / len(verdicts) if verdicts else 1.0
