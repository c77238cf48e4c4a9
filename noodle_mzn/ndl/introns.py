"""Static analysis: which atoms have no effect, and the paper's ratios over the code."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import or_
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
    nodes, flat = _analyse(program)
    return program if all(node.effective for node in flat) else _effective(nodes)


def intron_positions(program: Program) -> list[int]:
    """In the order of `all_atoms`."""
    _, flat = _analyse(program)
    return [position for position, node in enumerate(flat) if not node.effective]


def code_ratios(program: Program) -> CodeRatios:
    _, flat = _analyse(program)
    read = reduce(or_, (node.inputs for node in flat), 0)
    selectors = [node for node in flat if ATOMS[node.atom.name].role == "selector"]
    consumers = [node for node in flat if ATOMS[node.atom.name].role != "selector"]
    return CodeRatios(
        _share([bool(node.outputs & read) for node in selectors if node.outputs]),
        _share([node.traits.is_ready for node in consumers]),
        _share([len(set(node.atom.arguments)) == len(node.atom.arguments) for node in flat]),
        _share([node.effective for node in flat]),
    )


class _Traits(NamedTuple):
    is_ready: bool
    can_act: bool
    is_modifier: bool
    is_total: bool
    """A selector with exactly one answer, whatever its inputs."""


@dataclass(slots=True)
class _Node:
    """An atom with a bit for each binding of a variable, since a name may be bound anew in another scope."""

    atom: Atom
    traits: _Traits
    inputs: int
    outputs: int
    body: Sequence[_Node] = ()
    effective: bool = False


def _analyse(program: Program) -> tuple[list[_Node], list[_Node]]:
    flat: list[_Node] = []
    nodes, _ = _resolve(program, {}, 1, flat)
    candidates: list[_Node] = []
    _mark_modifiers(nodes, candidates)
    _mark_connected(_without_idle_selectors(candidates))
    return nodes, flat


def _resolve(program: Program, scope: dict[str, int], bit: int, flat: list[_Node]) -> tuple[list[_Node], int]:
    """`bit` is the first that is unused, before and after."""
    nodes = []
    for atom in program:
        inputs, free = 0, []
        for name in atom.arguments:
            if name in scope:
                inputs |= scope[name]
            else:
                free.append(name)
        traits = _traits(atom, scope) if atom.body else _plain_traits(atom, tuple(free))
        inner, outputs = dict(scope) if atom.body else scope, 0
        for name in free if traits.is_ready else ():
            inner[name] = bit
            outputs, bit = outputs | bit, 2 * bit
        nodes.append(node := _Node(atom, traits, inputs, outputs))
        flat.append(node)
        if atom.body:
            node.body, bit = _resolve(atom.body, inner, bit, flat)
    return nodes, bit


def _traits(atom: Atom, bound: Container[str]) -> _Traits:
    declaration, ready = ATOMS[atom.name], is_ready(atom, bound)
    is_idle = declaration.is_idle_on_one and atom.arguments[0] == atom.arguments[1]
    is_total = declaration.is_total(atom.label, tuple(name in bound for name in atom.arguments))
    return _Traits(ready, ready and not is_idle, declaration.role == "modifier", is_total)


@lru_cache(1 << 15)  # breeding meets the same few atoms again and again
def _plain_traits(atom: Atom, free: tuple[str, ...]) -> _Traits:
    return _traits(atom, set(atom.arguments).difference(free))


def _mark_modifiers(nodes: Sequence[_Node], candidates: list[_Node]) -> bool:
    """Marks the modifiers and the combinators around them. Collects, in order, all atoms that can run."""
    is_marked = False
    for node in nodes:
        if not node.traits.can_act:
            continue
        inner: list[_Node] = []
        if not node.body:
            node.effective = node.traits.is_modifier
            candidates.append(node)
        elif _mark_modifiers(node.body, inner):
            node.effective = True
            node.body[0].effective |= ATOMS[node.atom.name].has_selector
            candidates += [node, *inner]
        is_marked |= node.effective
    return is_marked


def _without_idle_selectors(candidates: list[_Node]) -> list[_Node]:
    """Drops the selectors that always succeed once, and bind what nobody reads."""
    read, kept = 0, []
    for node in reversed(candidates):
        if node.effective or not node.traits.is_total or read & node.outputs:
            read |= node.inputs
            kept.append(node)
    return kept


def _mark_connected(candidates: list[_Node]) -> None:
    reached, before = 0, -1
    while reached != before:
        before = reached
        for node in candidates:
            if node.effective or reached & (node.inputs | node.outputs):
                node.effective = True
                reached |= node.inputs | node.outputs


def _effective(nodes: Sequence[_Node]) -> Program:
    return tuple(
        node.atom._replace(body=_effective(node.body)) if node.body else node.atom for node in nodes if node.effective
    )


def _share(verdicts: list[bool]) -> float:
    return sum(verdicts) / len(verdicts) if verdicts else 1.0
