"""Scoped generation: random atoms whose inputs are bound where they stand, so that nearly every program runs.

An input is a bound variable, or the output of a selector made for it. So selectors come on demand, and few atoms are
introns. The weights below are a prior over programs that knows no problem: use what was selected, and keep it short.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from enum import Enum, auto
from itertools import count
from random import Random

from noodle_mzn.ndl.atoms import ATOMS, Form, Role
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.checker import Checker, Scope, is_ready
from noodle_mzn.ndl.signature import Type
from noodle_mzn.ndl.syntax import Atom, Program
from noodle_mzn.synthesis.grammar import Grammar, weight

_ROLES: dict[Role, float] = {"modifier": 4, "combinator": 3, "filter": 0.8, "selector": 0.2}
_ROLES_IN_A_BODY: dict[Role, float] = {"modifier": 4, "filter": 2.2, "selector": 0.3}
_NEW_CHOICE = 0.25
_NEW_FUNCTION = 0.3
"""The weight of a new selector as an input, beside 1 for each bound variable."""
_ECHO = 0.45
"""The chance that a new modifier repeats an earlier one."""
_UNUSED = 2.5
"""How much likelier a variable is while nothing reads it."""

_DEEPEST = 2
"""How many selectors may be made one for the other."""

_Forms = dict[str, list[Form]]


class _New(Enum):
    """Where an input comes from that is not bound yet."""

    CHOICE = auto()
    FUNCTION = auto()


class Vocabulary:
    """The forms of a grammar, indexed for generation."""

    def __init__(self, grammar: Grammar, is_relaxing: bool = False) -> None:
        self.weights = {form.name: weight(form, grammar.signature, is_relaxing) for form in grammar.forms}
        self.checker = Checker(grammar.signature)
        self.by_role: defaultdict[Role, _Forms] = defaultdict(dict)
        self.producers: defaultdict[Type, _Forms] = defaultdict(dict)
        for form in (each for each in grammar.forms if self.weights[each.name]):
            role = ATOMS[form.name].role
            self.by_role[role].setdefault(form.name, []).append(form)
            for type_ in dict.fromkeys(form.types) if role == "selector" else ():
                self.producers[type_].setdefault(form.name, []).append(form)


class Block:
    """A conjunction under construction, with the variables bound at its end."""

    def __init__(self, vocabulary: Vocabulary, rng: Random, outer: Block | None = None) -> None:
        """`outer` is the block in which the combinator will stand whose body this is."""
        self.vocabulary = vocabulary
        self.rng = rng
        self.outer = outer
        self.atoms: list[Atom] = []
        self.scope: Scope = outer.scope if outer else {}
        self._read: set[str] = set(outer._read) if outer else set()
        self._numbers: count[int] = outer._numbers if outer else count()

    def fresh(self) -> str:
        return f"V{next(self._numbers)}"

    def add(self, atom: Atom) -> bool:
        """Appends the atom if it can run here."""
        after = self.vocabulary.checker.after(atom, self.scope) if is_ready(atom, self.scope) else None
        if after is None:
            return False
        self.atoms.append(atom)
        self._read.update(self.scope.keys() & atom.arguments)
        if not atom.body:
            self.scope = after
        return True

    def body_of(self, loop: Atom) -> Block | None:
        """An empty body for a combinator that would stand here. That of `for_each` starts with its selector."""
        scope = self.vocabulary.checker.after(loop, self.scope)
        if scope is None:
            return None
        body = Block(self.vocabulary, self.rng, self)
        body.scope = scope
        has_selector = ATOMS[loop.name].has_selector
        if not has_selector and min(scope[loop.arguments[-2]]).is_cell:
            body._read.add(loop.arguments[-2])  # of the cells `A-B`, B is what a round brings
        return body if not has_selector or body.add(loop.body[0]) else None

    def add_random(self, role: Role | None = None) -> None:
        """Appends a random atom, after any selectors that its inputs need. Combinators do not nest."""
        weights = _ROLES_IN_A_BODY if self.outer else _ROLES
        role = role or self.rng.choices(list(weights), list(weights.values()))[0]
        if role == "modifier" and self.rng.random() < _ECHO and self._echo():
            return
        form = self.pick_form(self.vocabulary.by_role[role])
        inputs: list[str] = []
        for type_ in form.types[: len(form.types) - ATOMS[form.name].locals]:
            known = self.bound(type_, inputs) if role == "filter" and self.rng.random() < 0.8 else ()
            inputs.append(self.pick(known) if known else self.supply(type_, inputs))
        atom = Atom(form.name, form.label, (*inputs, *(self.fresh() for _ in form.types[len(inputs) :])))
        self.add(self._with_random_body(atom) if role == "combinator" else atom)

    def supply(self, type_: Type, avoid: Sequence[str] = (), depth: int = 0) -> str:
        """A bound variable of this type: one in scope, or the output of a new selector."""
        known = self.bound(type_, avoid)
        weights = [self._appeal(name) for name in known]
        unused = self._unused_locals(avoid)
        # A loop variable of another type can only be put to use through a selector.
        wanted = 2 * _UNUSED if any(name not in known for name in unused) else _NEW_FUNCTION * (1 + bool(self.outer))
        sources: list[str | _New] = [*known, _New.CHOICE, _New.FUNCTION]
        source = self.rng.choices(sources, [*weights, _NEW_CHOICE, wanted / (1 + 2 * depth)])[0]
        if isinstance(source, str):
            return source
        if source is _New.FUNCTION and depth < _DEEPEST and (derived := self.derive(type_, avoid, depth)):
            return derived
        return self.choose(type_)

    def choose(self, type_: Type) -> str:
        """A new variable with several answers. A body takes only the first, so its choices go before the loop."""
        if self.outer:
            name = self.outer.choose(type_)
            self.scope = {**self.outer.scope, **self.scope}
            return name
        while True:
            selector, name = self._open_selector(type_)
            if self.add(selector):
                return name

    def derive(self, type_: Type, avoid: Sequence[str] = (), depth: int = 0) -> str | None:
        """A new variable that a selector computes from bound ones."""
        if self.rng.random() < 0.5 and (name := self._derive_alike(type_, depth)):
            return name
        forms = {name: forms for name, forms in self.vocabulary.producers[type_].items() if ATOMS[name].relates}
        if type_.is_cell and any(not min(self.scope[name]).is_cell for name in self._unused_locals(avoid)):
            indexing = {name: own for name, own in forms.items() if ATOMS[name].takes_indexes}
            forms = indexing if self.rng.random() < 0.7 else forms
        form = self.pick_form(forms)
        output = self.rng.choice([at for at, other in enumerate(form.types) if other == type_])
        # A cell settles all of its indexes at once.
        wants_index = ATOMS[form.name].takes_indexes and not type_.is_cell
        given = [len(form.types) - 1] if wants_index else range(len(form.types))
        arguments: list[str] = []
        for at, other in enumerate(form.types):
            is_input = at != output and at in given
            arguments.append(self.supply(other, arguments, depth + 1) if is_input else self.fresh())
        return arguments[output] if self._add_function(Atom(form.name, form.label, tuple(arguments))) else None

    def bound(self, type_: Type, avoid: Sequence[str] = ()) -> list[str]:
        return [name for name, types in self.scope.items() if type_ in types and name not in avoid]

    def pick(self, names: Sequence[str]) -> str:
        return self.rng.choices(names, [self._appeal(name) for name in names])[0]

    def _add_function(self, selector: Atom) -> bool:
        """Mostly it goes before the first change, if its inputs allow: a move is made of the values it started from."""
        root = self.outer or self
        first = next((at for at, atom in enumerate(root.atoms) if ATOMS[atom.name].role != "selector"), len(root.atoms))
        early = {name for atom in root.atoms[:first] for name in atom.arguments}
        if not early.issuperset(self.scope.keys() & selector.arguments) or self.rng.random() < 0.25:
            return self.add(selector)
        if not root.add(selector):
            return False
        root.atoms.insert(first, root.atoms.pop())
        self.scope = {**root.scope, **self.scope}
        return True

    def _echo(self) -> bool:
        """Repeats an earlier modifier on another cell: what repairs a move is often more of the same."""
        earlier = [*(self.outer.atoms if self.outer else ()), *self.atoms]
        modifiers = [atom for atom in earlier if ATOMS[atom.name].role == "modifier"]
        if not modifiers:
            return False
        atom = self.rng.choice(modifiers)
        arguments = list(atom.arguments)
        at = self.rng.choice([at for at, name in enumerate(arguments) if min(self.scope[name]).is_cell])
        arguments[at] = self.supply(self.rng.choice(sorted(self.scope[arguments[at]])), arguments)
        return self.add(atom._replace(arguments=tuple(arguments)))

    def _derive_alike(self, type_: Type, depth: int) -> str | None:
        """Repeats an earlier selector with one other input: the same column of another row, say."""
        models = [
            (atom, at)
            for atom in self.atoms
            if ATOMS[atom.name].role == "selector" and len(atom.arguments) > 1
            for at, name in enumerate(atom.arguments)
            if type_ in self.scope[name] and (type_.is_cell or not ATOMS[atom.name].takes_indexes)
        ]
        if not models:
            return None
        atom, output = self.rng.choice(models)
        arguments = list(atom.arguments)
        others = [at for at in range(len(arguments)) if at != output]
        at = self.rng.choice([at for at in others if not self._is_local(arguments[at])] or others)
        arguments[at] = self.supply(self.rng.choice(sorted(self.scope[arguments[at]])), arguments, depth + 1)
        arguments[output] = self.fresh()
        is_added = self.add(atom._replace(arguments=tuple(arguments)))
        return arguments[output] if is_added and type_ in self.scope[arguments[output]] else None

    def _open_selector(self, type_: Type, ties: bool = False) -> tuple[Atom, str]:
        """A selector with a new variable of this type. With `ties`, one other argument is bound at any cost."""
        form = self.pick_form(
            {name: forms for name, forms in self.vocabulary.producers[type_].items() if not ATOMS[name].needs_bound}
        )
        output = self.rng.choice([at for at, other in enumerate(form.types) if other == type_])
        arguments = [self.fresh() for _ in form.types]
        if others := [at for at in range(len(arguments)) if at != output]:
            at = self.rng.choice(others)
            if ties:
                arguments[at] = self.supply(form.types[at], depth=1)
            elif self.rng.random() < 0.4 and (known := self.bound(form.types[at])):
                arguments[at] = self.pick(known)
        return Atom(form.name, form.label, tuple(arguments)), arguments[output]

    def _with_random_body(self, loop: Atom) -> Atom:
        if ATOMS[loop.name].has_selector:
            types = [type_ for type_ in self.vocabulary.producers if type_.is_cell or self.rng.random() < 0.3]
            selector, _ = self._open_selector(self.rng.choice(types), ties=self.rng.random() < 0.8)
            loop = loop._replace(body=(selector,))
        body = self.body_of(loop)
        assert body is not None
        if self.rng.random() < 0.35:
            body.add_random("filter")
        body.add_random("modifier")
        if self.rng.random() < 0.3:
            body.add_random()
        return loop._replace(body=tuple(body.atoms))

    def pick_form(self, by_name: _Forms) -> Form:
        """Of an atom's forms, those over the types already in use are preferred."""
        forms = by_name[self.rng.choices(list(by_name), [self.vocabulary.weights[name] for name in by_name])[0]]
        if len(forms) == 1:
            return forms[0]
        active = [types for name, types in self.scope.items() if name in self._read or self._is_local(name)]
        in_use = frozenset().union(*active or self.scope.values())
        return max(self.rng.choices(forms, k=3), key=lambda form: in_use.issuperset(form.types))

    def _appeal(self, name: str) -> float:
        return (1 if name in self._read else _UNUSED) * (1.5 if self._is_local(name) else 1)

    def _unused_locals(self, avoid: Sequence[str]) -> list[str]:
        return [name for name in self.scope if self._is_local(name) and name not in self._read and name not in avoid]

    def _is_local(self, name: str) -> bool:
        return self.outer is not None and name not in self.outer.scope


def random_program(vocabulary: Vocabulary, rng: Random) -> Program:
    block = Block(vocabulary, rng)
    for _ in range(rng.choice((1, 1, 1, 2))):
        block.add_random()
    return canonical(tuple(block.atoms))
