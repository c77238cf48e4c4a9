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
_RETAINED = 0.6
"""Of the admissible results. A few examples may all pass a test that has nothing to do with the move."""


def filtered(
    own: Prepared, checker: Checker, program: Program, examples: Sequence[Example], starts: Sequence[Configuration]
) -> Program:
    """It goes on explaining all these examples."""

    def harmless(variant: Program) -> float:
        profile = own.profile(variant, starts)
        # A test that lets few draws through may look perfect by luck.
        return profile.harmless / max(profile.neighbours, _ENOUGH_NEIGHBOURS)

    def admitted(variant: Program) -> float:
        profile = own.profile(variant, starts)
        return (profile.harmless + 1) / max(profile.draws, 1)

    for _ in range(_MOST_FILTERS if own.profile(program, starts).broken_types else 0):
        share, least = harmless(program), _RETAINED * admitted(program)
        variants = dict(islice(_with_a_test(program, checker), _MOST_TESTS))
        shares = {each: harmless(each) for each in variants if all(own.matcher(each).gives(each, *e) for e in examples)}
        enough = min(share + _SEPARATION * (1 - share), 2 * share + 0.05)
        ranked = (each for each in sorted(shares, key=shares.__getitem__, reverse=True) if shares[each] >= enough)
        if not (best := next((each for each in ranked if admitted(variants[each]) >= least), None)):
            break
        program = best
        if not own.profile(program, starts).broken_types:
            break
    return program


def _with_a_test(program: Program, checker: Checker) -> Iterator[tuple[Program, Program]]:
    """Each test on what is chosen before the first change, in two places.

    As early as it can be, it may choose itself. After all choices, it shows which of the rule's draws it refuses.
    """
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
                early, late = (
                    canonical((*program[:at], test, *program[at:])) for at in (next(places), len(scopes) - 1)
                )
                yield early, late
