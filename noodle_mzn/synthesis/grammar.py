"""The context-free grammar of a model's operators. Every search draws from it.

It has the paper's three refinements where it is restricted to the paper's atoms. Local scopes: a loop's own variables
occur only in its body. Symmetry breaking: the first atom is a selector over the first variables, and a loop's variables
have fixed names. Limited depth: combinators do not nest. The default search keeps track of scopes itself and renames
its programs, so its grammar has only the third, and any number of variables.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from noodle_mzn.ndl.atoms import ATOMS, Form, Role, distinct_forms
from noodle_mzn.ndl.names import quote
from noodle_mzn.ndl.printer import head
from noodle_mzn.ndl.signature import Signature, Type

Production = tuple[str, ...]
"""Non-terminals are written `<name>`, and no terminal looks like one."""

START = "<program>"
_GLOBALS = 3
_LOCALS = 2
_NON_TERMINAL = re.compile(r"(<\w+>)")


@dataclass(frozen=True)
class Grammar:
    rules: dict[str, tuple[Production, ...]]
    forms: tuple[Form, ...]
    """The atoms that its rules are made of."""
    signature: Signature

    def bnf(self) -> str:
        """In the dialect that PonyGE2 reads: ASCII, with the start rule first."""
        return "".join(self._rule(name, productions) for name, productions in self.rules.items())

    def _rule(self, name: str, productions: Sequence[Production]) -> str:
        texts = ["".join(part if part in self.rules else f'"{part}"' for part in parts) for parts in productions]
        between = " | " if sum(map(len, texts)) < 70 else f"\n{' ' * len(name)}   | "
        return f"{name} ::= {between.join(texts)}\n"


def derive_grammar(signature: Signature, paper_atoms: bool = False) -> Grammar:
    """`paper_atoms` leaves out the atoms that the paper does not have."""
    if paper_atoms:
        signature = replace(signature, attributes={})
    is_drawn = _is_in_paper if paper_atoms else _is_bred
    forms = [form for form in distinct_forms(signature) if is_drawn(form, signature)]
    names = _Names([array.cell for array in signature.arrays] + signature.integer_types)

    def of(role: Role) -> list[Form]:
        return [form for form in forms if ATOMS[form.name].role == role]

    roles: tuple[Role, ...] = ("selector", "modifier", "filter")
    local = "local_" if paper_atoms else ""
    texts = {
        START: ["<first>, <conjunction>" if paper_atoms else "<conjunction>"],
        "<conjunction>": ["<atom>", "<atom>, <conjunction>"],
        "<atom>": ["<selector>", "<modifier>", "<filter>", "<combinator>"],
        "<first>": [names.first(form) for form in of("selector") if paper_atoms and not ATOMS[form.name].needs_bound],
        "<combinator>": [names.loop(form, local) for form in of("combinator")],
        "<body>": ["<local_atom>", "<local_atom>, <body>"],
        "<local_atom>": [f"<{local}{role}>" for role in roles],
    }
    for scope in dict.fromkeys(("", local)):
        texts |= {f"<{scope}{role}>": [names.plain(form, scope) for form in of(role)] for role in roles}
    for type_ in names.types:
        texts[names.rule(type_, "")] = names.variables(type_)[:_GLOBALS]
        texts[names.rule(type_, local)] = names.variables(type_) if paper_atoms else [f"{names.stem(type_)}<number>"]
    if not paper_atoms:
        texts |= {"<number>": ["<digit>", "<digit><number>"], "<digit>": list("0123456789")}
    rules = {name: tuple(map(_production, alternatives)) for name, alternatives in texts.items() if alternatives}
    return Grammar(rules, tuple(forms), signature)


def weight(form: Form, signature: Signature, is_relaxing: bool) -> float:
    """How often the default search picks the form's atom among those of its role."""
    atom, has = ATOMS[form.name], {"": True, "routes": signature.routes, "tasks": signature.tasks}
    return atom.relaxing_weight if is_relaxing else atom.weight * bool(has[atom.edits_need])


def _is_bred(form: Form, signature: Signature) -> bool:
    has_weight = weight(form, signature, True) or weight(form, signature, False)
    return bool(has_weight) and ATOMS[form.name].is_worth_trying(signature, form)


def _is_in_paper(form: Form, signature: Signature) -> bool:
    return ATOMS[form.name].in_paper


class _Names:
    """Each type has variables of its own: T0, T1, ... for the first array, Tb0, ... for the second, D0, ..."""

    def __init__(self, types: Sequence[Type]) -> None:
        self.types = types

    def stem(self, type_: Type) -> str:
        rank = [other for other in self.types if other.is_cell == type_.is_cell].index(type_)
        suffix = "" if rank == 0 else chr(ord("a") + rank) if rank < 26 else f"{rank}_"
        return ("T" if type_.is_cell else "D") + suffix

    def variables(self, type_: Type) -> list[str]:
        return [f"{self.stem(type_)}{number}" for number in range(_GLOBALS + _LOCALS)]

    def rule(self, type_: Type, scope: str) -> str:
        return f"<{scope}{self.stem(type_).lower()}>"

    def plain(self, form: Form, scope: str) -> str:
        return _head(form, [self.rule(type_, scope) for type_ in form.types])

    def first(self, form: Form) -> str:
        return _head(form, self._in_turn(form.types, 0))

    def loop(self, form: Form, local: str) -> str:
        if ATOMS[form.name].has_selector:
            return f"{form.name}(<{local}selector>, (<body>))"
        if not local:
            return self.plain(form, "") + "(<body>))"
        inputs = [self.rule(type_, "") for type_ in form.types[:-_LOCALS]]
        return _head(form, inputs + self._in_turn(form.types[-_LOCALS:], _GLOBALS)) + "(<body>))"

    def _in_turn(self, types: Sequence[Type], start: int) -> list[str]:
        used: Counter[Type] = Counter()
        names = []
        for type_ in types:
            names.append(f"{self.stem(type_)}{start + used[type_]}")
            used[type_] += 1
        return names


def _head(form: Form, arguments: list[str]) -> str:
    # BNF's own punctuation, and brackets, may not occur in a model's name.
    label = re.sub(r'["|#<>:()]', lambda match: f"\\x{ord(match[0]):x}\\", quote(form.label)) if form.label else ""
    return head(form.name, label, tuple(arguments))


def _production(text: str) -> Production:
    return tuple(filter(None, _NON_TERMINAL.split(text)))
