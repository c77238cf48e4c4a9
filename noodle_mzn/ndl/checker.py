"""Scopes and types."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

from flatzinc_decomp.errors import InputError
from noodle_mzn.ndl.atoms import ATOMS, Form, forms_of
from noodle_mzn.ndl.printer import one_line
from noodle_mzn.ndl.signature import Signature, Type
from noodle_mzn.ndl.syntax import ANY, Atom, Program

Types = frozenset[Type]
"""What a variable may be. A constraint type that joins several arrays leaves more than one."""
Scope = Mapping[str, Types]
"""The bound variables."""


def is_ready(atom: Atom, bound: Container[str]) -> bool:
    """Whether the atom's inputs are bound, and its outputs are not."""
    declaration = ATOMS[atom.name]
    free = [name for name in atom.arguments if name not in bound]
    if len(free) > 1 and len(set(free)) < len(free):
        return False
    if declaration.has_selector:
        return is_ready(atom.body[0], bound)
    if declaration.role == "selector":
        return len(atom.arguments) - len(free) >= declaration.needs_bound
    return tuple(free) == atom.arguments[len(atom.arguments) - declaration.locals :]


class Checker:
    """Types the atoms of one model."""

    def __init__(self, signature: Signature) -> None:
        self.signature = signature
        self._forms: defaultdict[tuple[str, str], list[Form]] = defaultdict(list)
        for form in forms_of(signature):
            self._forms[form.name, form.label].append(form)
        self._typed = lru_cache(1 << 15)(self._infer)

    def after(self, atom: Atom, scope: Scope) -> Scope | None:
        """The scope after a ready atom, or in the body of a combinator. None if no form fits."""
        typed = self._typed(atom.name, atom.label, atom.arguments, tuple(map(scope.get, atom.arguments)))
        return None if typed is None else {**scope, **typed}

    def check(self, program: Program, places: Iterable[str]) -> Program:
        """The program, with one spelling for each label. Raises InputError unless it fits the model."""
        return self._check(program, {}, iter(places))

    def _infer(self, name: str, label: str, arguments: Sequence[str], given: Sequence[Types | None]) -> Scope | None:
        fitting = [
            form.types
            for form in self._forms.get((name, label), ())
            if len(form.types) == len(given)
            and all(types is None or type_ in types for type_, types in zip(form.types, given, strict=True))
        ]
        if not fitting:
            return None
        possible = map(frozenset, zip(*fitting, strict=True))
        return {each: known or types for each, known, types in zip(arguments, given, possible, strict=True)}

    def _check(self, program: Program, scope: Scope, places: Iterator[str]) -> Program:
        checked = []
        for written in program:
            place = next(places)
            atom = written._replace(label=self._label(written, place))
            inner = self.after(atom, scope)
            if inner is None:
                raise InputError(f"{place}: {self._mismatch(atom, scope)}")
            if atom.body:
                atom = atom._replace(body=self._check(atom.body, inner, places))
            elif is_ready(atom, scope):  # otherwise it is an intron, and binds nothing
                scope = inner
            checked.append(atom)
        return tuple(checked)

    def _label(self, atom: Atom, place: str) -> str:
        kind = ATOMS[atom.name].label
        arrays = [array.cell.name for array in self.signature.arrays]
        if kind == "array" and arrays == [atom.label]:
            return ""
        if kind == "constraint type" and atom.label == ANY and len(self.signature.arcs) == 1:
            return next(iter(self.signature.arcs))
        if not kind or (atom.name, atom.label) in self._forms:
            return atom.label
        signature = self.signature
        names = {"set": signature.sets, "constraint type": signature.arcs, "attribute": signature.attributes}
        axes = [axis for array in signature.arrays for axis in array.axes]
        known = names.get(kind, axes if kind == "index set" else arrays)
        problem = f"the model has no {kind} `{atom.label}`" if atom.label else "name the array first"
        if kind == "constraint type":
            problem += " with arcs"
        raise InputError(f"{place}: {problem}; it has {', '.join(known) or 'none'}")

    def _mismatch(self, atom: Atom, scope: Scope) -> str:
        forms = self._forms.get((atom.name, atom.label))
        if not forms:
            return f"no decision array of this model suits `{atom.name}`"
        if len(forms[0].types) != len(atom.arguments):
            return f"the array has {len(forms[0].types) - 1} dimensions, so `{one_line((atom,))}` does not fit"
        given = [f"{name} is {' or '.join(map(str, sorted(scope[name])))}" for name in atom.arguments if name in scope]
        return f"`{atom.name}` does not take these types: {', '.join(given)}"
