"""Makes an operator as short as its neighbours allow, and takes out the names of constraints that it does not need."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from random import Random

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph.model import Configuration
from flatzinc_decomp.kinds.base import Vars
from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.checker import Checker
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.syntax import ANY, Program, length, renamed
from noodle_mzn.synthesis.evaluation.compiled import Bench
from noodle_mzn.synthesis.workers.instances import PackedInstance, Prepared, prepared

_STARTS = 4
_ANCHORS = 8

_Case = tuple[Configuration, Vars]
"""A start, and the cells that a program is anchored in there, unless all its results are listed."""


def shortened(
    programs: Sequence[Program], benches: Sequence[Bench], signature: Signature, clock: Clock
) -> dict[Program, Program]:
    """The two forms have the same results on the samples of every instance on which those can be listed."""
    instances = [(each.packed, each.starts[:_STARTS]) for each in benches if each.graph.free_cells]
    found = benches[0].workers.map(partial(_shorten_all, instances, signature), programs, clock)
    return {each: each for each in programs} | {a: b for a, b in zip(programs, found, strict=False) if b}


def _shorten_all(
    instances: Sequence[tuple[PackedInstance, Sequence[Configuration]]],
    signature: Signature,
    programs: Sequence[Program],
) -> list[Program]:
    checker = Checker(signature)
    return [_shortest(program, partial(_fits, checker), _comparison(program, instances)) for program in programs]


def _shortest(program: Program, fits: Callable[[Program], bool], is_equal: Callable[[Program], bool]) -> Program:
    while True:
        variants = dict.fromkeys(map(canonical, _variants(program)))
        if not (better := next((each for each in variants if each and fits(each) and is_equal(each)), None)):
            return program
        program = better


def _comparison(
    program: Program, instances: Sequence[tuple[PackedInstance, Sequence[Configuration]]]
) -> Callable[[Program], bool]:
    listings = []
    for instance, starts in instances:
        with prepared(instance) as own:
            listings.append((instance, dict(filter(None, (_listing(own, program, start) for start in starts)))))

    def is_equal(variant: Program) -> bool:
        for instance, cases in listings:
            with prepared(instance) as own:
                if any(own.matcher(variant).listing(variant, *case, found) != found for case, found in cases.items()):
                    return False
        return any(found for _, cases in listings for found in cases.values())

    return is_equal


def _listing(own: Prepared, program: Program, start: Configuration) -> tuple[_Case, set[int]] | None:
    anchors = tuple(Random(sum(start)).choices(own.graph.free_cells, k=_ANCHORS))
    for case in ((start, ()), (start, anchors), (start, anchors[:1])):
        if (found := own.matcher(program).listing(program, *case)) is not None:
            return case, found
    return None


def _variants(program: Program, bound: Sequence[str] = (), first: int = 0) -> Iterator[Program]:
    """Each is shorter, or names one type less. The atoms before `first` have to stay."""
    known = list(bound)
    for at, atom in enumerate(program):
        before, after = program[:at], program[at + 1 :]
        new = [name for name in atom.arguments if name not in known]
        if at >= first:
            yield from ((*before, *after[skipped:]) for skipped in range(2))
            if len(new) == 1 and not atom.body:
                twins = (name for name in known if name[0] == new[0][0])
                yield from ((*before, *renamed(after, new[0], name)) for name in twins)
        bodies = _variants(atom.body, [*known, *new], ATOMS[atom.name].has_selector)
        yield from ((*before, atom._replace(body=body), *after) for body in bodies if body)
        if ATOMS[atom.name].label == "constraint type" and atom.label != ANY:
            yield (*before, atom._replace(label=ANY), *after)
        known += [] if atom.body else new


def _fits(checker: Checker, program: Program) -> bool:
    try:
        checker.check(program, [""] * length(program))
    except InputError:
        return False
    return True
