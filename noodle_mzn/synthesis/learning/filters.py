"""Adds to a rule the tests that best separate its admissible results from its others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, product

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.ndl.atoms import ATOMS, distinct_forms
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.checker import Checker, Scope, is_ready
from noodle_mzn.ndl.syntax import ANY, Atom, Program
from noodle_mzn.synthesis.evaluation.examples import Example
from noodle_mzn.synthesis.workers.instances import Prepared

_TESTS = "\\=", "between", "<", "successor", "tight", "constraint", "nearby"
"""Those that read no constraint's verdict: the search has that anyway."""
_MOST_TESTS = 150
_MOST_FILTERS = 3
_ENOUGH_NEIGHBOURS = 50
_SEPARATION = 0.25
"""A filter must take at least this share off the results that break something, or double the others' share."""


def filtered(
    own: Prepared, checker: Checker, program: Program, examples: Sequence[Example], starts: Sequence[Configuration]
) -> Program:
    """It goes on explaining all these examples."""

    def harmless(variant: Program) -> float:
        profile = own.profile(variant, starts)
        # A test that lets few draws through may look perfect by luck.
        return profile.harmless / max(profile.neighbours, _ENOUGH_NEIGHBOURS)

    for _ in range(_MOST_FILTERS if own.profile(program, starts).broken_types else 0):
        share = harmless(program)
        variants = dict.fromkeys(islice(_with_a_test(program, checker), _MOST_TESTS))
        shares = {each: harmless(each) for each in variants if all(own.matcher(each).gives(each, *e) for e in examples)}
        best = max(shares, key=shares.__getitem__, default=None)
        if best is None or shares[best] < min(share + _SEPARATION * (1 - share), 2 * share + 0.05):
            break
        program = best
        if not own.profile(program, starts).broken_types:
            break
    return program


def _with_a_test(program: Program, checker: Checker) -> Iterator[Program]:
    """Each test on what is chosen before the first change. It comes as early as it can, and may then choose itself."""
    scopes: list[Scope] = [{}]
    for atom in program:
        if ATOMS[atom.name].role not in ("selector", "filter") or (scope := checker.after(atom, scopes[-1])) is None:
            break
        scopes.append(scope)
    forms = [form for form in distinct_forms(checker.signature) if form.name in _TESTS and form.label != ANY]
    for form in sorted(forms, key=lambda form: _TESTS.index(form.name)):
        fitting = ([name for name, types in scopes[-1].items() if type_ in types] for type_ in form.types)
        for arguments in product(*fitting):
            if len(set(arguments)) == len(arguments):
                test = Atom(form.name, form.label, arguments)
                places = (at for at, scope in enumerate(scopes) if is_ready(test, scope) and scope.keys() & arguments)
                at = next(places)
                yield canonical((*program[:at], test, *program[at:]))
