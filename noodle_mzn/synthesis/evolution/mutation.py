"""Small random changes to a program that leave it well scoped."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.syntax import Atom, Program, renamed
from noodle_mzn.synthesis.evolution.generation import Block, Vocabulary

Edit = Callable[[Block, Program], Program]
"""Appends to the block built so far, given the atoms that follow. Returns those that should follow now."""


def mutate(vocabulary: Vocabulary, rng: Random, program: Program) -> Program:
    """One edit at one place of a canonical program. Mostly it is in a combinator's body, if there is one."""
    block = Block(vocabulary, rng)
    loops = [at for at, atom in enumerate(program) if atom.body]
    if loops and rng.random() < 0.6:
        at = rng.choice(loops)
        _extend(block, program[:at])
        if body := block.body_of(program[at]):
            _edit(body, program[at].body[len(body.atoms) :])
            _add_loop(block, program[at], body)
        _extend(block, program[at + 1 :])
    else:
        _edit(block, program)
    return canonical(tuple(block.atoms))


def _edit(block: Block, atoms: Program) -> None:
    edit = block.rng.choices(list(_EDITS), list(_EDITS.values()))[0]
    # Selectors come on demand, so an edit among them is seldom what is missing.
    weights = [0.3 if ATOMS[atom.name].role == "selector" else 1 for atom in atoms]
    if edit is _insert or not atoms:
        weights.append(2)
    at = block.rng.choices(range(len(weights)), weights)[0]
    _extend(block, atoms[:at])
    _extend(block, (edit if atoms else _insert)(block, atoms[at:]))


def _insert(block: Block, rest: Program) -> Program:
    block.add_random()
    return rest


def _delete(block: Block, rest: Program) -> Program:
    return rest[1:]


def _replace(block: Block, rest: Program) -> Program:
    role = ATOMS[rest[0].name].role
    if role == "selector":
        return _reselect(block, rest)
    block.add_random(role if block.rng.random() < 0.7 else None)
    return rest[1:]


def _reselect(block: Block, rest: Program) -> Program:
    """Another variable takes the place of one that this selector bound."""
    after = block.vocabulary.checker.after(rest[0], block.scope) or {}
    if outputs := [name for name in after if name not in block.scope]:
        old = block.rng.choice(outputs)
        return renamed(rest[1:], old, block.supply(block.rng.choice(sorted(after[old]))))
    return rest[1:]


def _change_argument(block: Block, rest: Program) -> Program:
    atom = rest[0]
    if ATOMS[atom.name].has_selector:
        return (atom._replace(body=(_with_other_argument(block, atom.body[0]), *atom.body[1:])), *rest[1:])
    return (_with_other_argument(block, atom), *rest[1:])


def _with_other_argument(block: Block, atom: Atom) -> Atom:
    types = block.vocabulary.checker.after(atom, block.scope)
    if types is None:
        return atom
    at = block.rng.randrange(len(atom.arguments) - ATOMS[atom.name].locals)
    if ATOMS[atom.name].role == "selector" and atom.arguments[at] in block.scope and block.rng.random() < 0.3:
        new = block.fresh()
    else:
        new = block.supply(block.rng.choice(sorted(types[atom.arguments[at]])), atom.arguments)
    return atom._replace(arguments=(*atom.arguments[:at], new, *atom.arguments[at + 1 :]))


def _change_form(block: Block, rest: Program) -> Program:
    """Another atom of the same role, or another label, over the same arguments."""
    atom = rest[0]
    vocabulary = block.vocabulary
    others = [
        atom._replace(name=form.name, label=form.label)
        for forms in vocabulary.by_role[ATOMS[atom.name].role].values()
        for form in forms
        if len(form.types) == len(atom.arguments) and (form.name, form.label) != (atom.name, atom.label)
    ]
    types = vocabulary.checker.after(atom, block.scope) or block.scope
    block.rng.shuffle(others)
    return (next((other for other in others if vocabulary.checker.after(other, types) is not None), atom), *rest[1:])


def _spread(block: Block, rest: Program) -> Program:
    """A modifier is carried on to related cells, by a loop that starts at one of its own."""
    atom = rest[0]
    if block.outer or ATOMS[atom.name].role != "modifier" or not block.add(atom):
        return _insert(block, rest)
    cells = [name for name in atom.arguments if min(block.scope[name]).is_cell]
    start = block.rng.choice(cells)
    loops = {
        name: fitting
        for name, forms in block.vocabulary.by_role["combinator"].items()
        if (fitting := [form for form in forms if form.types and form.types[0] in block.scope[start]])
    }
    if not loops:
        return rest[1:]
    form, reached = block.pick_form(loops), block.fresh()
    if len(cells) > 1 and block.rng.random() < 0.5:
        block.atoms.pop()
    loop = Atom(form.name, form.label, (start, block.fresh(), reached))
    if body := block.body_of(loop):
        if len(cells) > 1 and block.rng.random() < 0.5:
            body.add_random("filter")
        body.add(*renamed((atom,), block.rng.choice(cells), reached))
        _add_loop(block, loop, body)
    return rest[1:]


def _exchange(block: Block, rest: Program) -> Program:
    return (*rest[1::-1], *rest[2:])


_EDITS: dict[Edit, float] = {
    _insert: 4,
    _delete: 1.5,
    _replace: 2,
    _change_argument: 3,
    _change_form: 1,
    _spread: 2,
    _exchange: 0.4,
}


def _extend(block: Block, atoms: Program) -> None:
    """Appends the atoms, giving new inputs to those whose own are no longer bound."""
    for atom in atoms:
        if not atom.body:
            if not block.add(atom):
                block.add(_rebound(block, atom))
            continue
        loop = _rebound(block, atom)
        if body := block.body_of(loop):
            _extend(body, loop.body[len(body.atoms) :])
            _add_loop(block, loop, body)


def _add_loop(block: Block, loop: Atom, body: Block) -> None:
    if body.atoms:
        block.add(loop._replace(body=tuple(body.atoms)))


def _rebound(block: Block, atom: Atom) -> Atom:
    inputs = atom.arguments[: len(atom.arguments) - ATOMS[atom.name].locals]
    types = None if all(name in block.scope for name in inputs) else block.vocabulary.checker.after(atom, block.scope)
    if types is None:
        return atom
    arguments = list(atom.arguments)
    for at, name in enumerate(inputs):
        if name not in block.scope and (known := block.bound(block.rng.choice(sorted(types[name])), arguments)):
            arguments[at] = block.pick(known)
    return atom._replace(arguments=tuple(arguments))
