"""Learns operators from examples, and goes on from what they cannot explain.

Rules are picked by minimum description length. An example takes many bits to spell out cell by cell, and few to point
out among the neighbours of a rule that explains it. So a rule gains by explaining large changes with few choices.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import Progress, Status
from noodle_mzn.ndl.checker import Checker
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.syntax import Program, length, relaxes
from noodle_mzn.search.records import Operator
from noodle_mzn.synthesis.evaluation.compiled import Bench
from noodle_mzn.synthesis.evaluation.examples import Example, ExampleFinder, explained
from noodle_mzn.synthesis.learning.filters import filtered
from noodle_mzn.synthesis.learning.folding import folds
from noodle_mzn.synthesis.learning.rules import readings, relaxed, rule
from noodle_mzn.synthesis.learning.shifts import shifts
from noodle_mzn.synthesis.workers.instances import PackedInstance, Prepared, prepared

_ROUNDS = 3
_GUESSES, _SPECIAL = 16, 4
"""How many a round tries on all examples: those with most votes. An example that is no change or swap has so many."""
_LARGEST_RULE = 12
"""Changed cells. A larger example can only be a loop's."""
_RULES, _REFINED = 12, 3
"""How many are handed on, and how many of those get filters."""
_SELDOM = 0.02
"""The harmless share below which neighbours are hardly worth drawing."""
_OFTEN = 0.1


class Learnt(NamedTuple):
    programs: list[Program]
    """The best first."""
    examples: list[Example]


class _Merit(NamedTuple):
    bits: float
    """To point out one of its neighbours, and more the fewer of them are admissible."""
    harmless: float
    neighbours: int
    """Of a loop on one start, if they can be listed. Two that explain the same short examples may differ in it."""
    explains: frozenset[int] = frozenset()
    asked: int = 0
    """How many of the examples it has been tried on."""


def learn(
    bench: Bench,
    signature: Signature,
    known: Sequence[Operator],
    seed: int,
    attempts: int,
    clock: Clock,
    progress: Progress,
) -> Learnt:
    """Each round looks for examples at the local optima of the `known` operators and of the best rules so far."""
    finder, examples, picks = ExampleFinder(bench, f"{seed} learn"), list[Example](), list[Program]()
    votes, merits = Counter[Program](), dict[Program, _Merit]()
    for number in range(_ROUNDS):
        progress(Status("learning", detail=f"{len(picks)} rules from {len(examples)} examples"))
        stage, old = clock.share(0.85 if number == _ROUNDS - 1 else 0.7), len(examples)
        leaders = [each.operator for each in bench.screened(picks[:2], stage).values()]
        found = finder.find([*known, *leaders], attempts, stage.share(0.8), examples)
        examples += [each for each in found if each not in examples]
        proposals = bench.workers.map(partial(_propose_all, bench.packed, signature), examples[old:], stage)
        for example, guesses in zip(examples[old:], proposals, strict=False):
            votes.update(dict.fromkeys(guesses or (), 1 if example.is_generic else _SPECIAL))
        new = [(program, None) for program, _ in votes.most_common() if program not in merits][:_GUESSES]
        questions = [*merits.items(), *new]
        assessed = bench.workers.map(partial(_assess_all, bench.packed, bench.starts, examples), questions, clock)
        merits |= {program: merit for (program, _), merit in zip(questions, assessed, strict=False) if merit}
        before, picks = picks, _picked(merits, examples, bench.graph)
        if (number and picks[:_REFINED] == before[:_REFINED]) or (known and all(each.is_generic for each in examples)):
            break
    tasks = [(program, [examples[at] for at in sorted(merits[program].explains)]) for program in picks[:_REFINED]]
    refined = bench.workers.map(partial(_filter_all, bench.packed, bench.starts, signature), tasks, clock)
    opened = (relaxed(each) for each in picks if merits[each].harmless < 0.5 and _edited_cells(each))
    return Learnt(list(dict.fromkeys([*filter(None, refined), *picks, *filter(relaxes, opened)])), examples)


def _picked(merits: Mapping[Program, _Merit], examples: Sequence[Example], graph: Graph) -> list[Program]:
    """Greedily, by the bits saved. Loops fill the places that are left: short examples hardly show their worth.

    Bits do not show what a loop costs to run, so the best plain rule that it displaces goes on as its rival.
    """
    costs, picks = [_bits(each, graph) for each in examples], list[Program]()
    # One example may be chance, unless the draws of its rule show that it keeps the constraints.
    left = [program for program, merit in merits.items() if len(merit.explains) > (merit.harmless < _OFTEN)]
    left.sort(key=lambda program: (merits[program].bits, length(program)))

    def saving(program: Program) -> float:
        return sum(max(0.0, costs[at] - merits[program].bits) for at in merits[program].explains) - length(program)

    while left and len(picks) < _RULES * 2 // 3 and saving(best := max(left, key=saving)) > 0:
        picks.append(best)
        left.remove(best)
        for at in merits[best].explains:
            costs[at] = min(costs[at], merits[best].bits)
    costs = [_bits(each, graph) for each in examples]
    left.sort(key=saving, reverse=True)
    plain = [each for each in left if not _has_loop(each) and saving(each) > 0]
    rivals = [
        rival
        for pick in filter(_has_loop, picks)
        for rival in [each for each in plain if merits[each].explains <= merits[pick].explains][:1]
    ]
    distinct = dict[object, Program]()
    for each in (*picks, *rivals, *filter(_has_loop, left)):
        distinct.setdefault((merits[each].explains, merits[each].neighbours, _has_loop(each)), each)
    return list(distinct.values())[:_RULES]


def _bits(example: Example, graph: Graph) -> float:
    """To spell it out: each cell and its new value, in any order, and that the result happens to be admissible."""
    if example.is_generic:
        return 0.0  # no rule is needed
    ways = math.comb(len(graph.free_cells), len(example.cells))
    return math.log2(ways * math.prod(graph.domains[x].size - 1 for x in example.cells) / _SELDOM)


def _propose_all(instance: PackedInstance, signature: Signature, examples: Sequence[Example]) -> list[list[Program]]:
    with prepared(instance) as own:
        guesses = ((example, dict.fromkeys(_guesses(example, own.graph, signature))) for example in examples)
        return [[each for each in programs if explained(own, each, [example])] for example, programs in guesses]


def _guesses(example: Example, graph: Graph, signature: Signature) -> Iterator[Program]:
    """Leaves out those with more choices than three cells have, or two before a loop: no search would hit on theirs."""
    from noodle_mzn.search.operators.matching import breadth

    read = readings(example, graph, signature)
    rules = [rule(facts, signature) for facts in read if len(facts) <= _LARGEST_RULE and not example.is_generic]
    for program in filter(None, (*rules, *shifts(read.by_role, signature), *folds(read, signature))):
        cells = 2 if _has_loop(program) else 3
        if breadth(tuple(atom for atom in program if atom.name != "constant"), graph) <= graph.cell_count**cells:
            yield program


def _assess_all(
    instance: PackedInstance,
    starts: Sequence[Configuration],
    examples: Sequence[Example],
    questions: Sequence[tuple[Program, _Merit | None]],
) -> list[_Merit]:
    """Brings what is known of each program up to date with the examples."""
    merits = []
    with prepared(instance) as own:
        for program, earlier in questions:
            merit, edited = earlier or _first_merit(own, program, starts), _edited_cells(program)
            # A rule gets no credit for changes that it makes only where some of its edits do nothing.
            fitting = [at for at in range(merit.asked, len(examples)) if edited in (None, len(examples[at].changes))]
            found = (fitting[at] for at in explained(own, program, [examples[at] for at in fitting]))
            merits.append(merit._replace(explains=merit.explains.union(found), asked=len(examples)))
    return merits


def _first_merit(own: Prepared, program: Program, starts: Sequence[Configuration]) -> _Merit:
    from noodle_mzn.search.operators.matching import breadth

    profile = own.profile(program, starts)
    # Draws also fail for being too dear, so a rule is not taken for selective unless some of them were of use.
    size = breadth(program, own.graph) * (profile.neighbours / profile.draws if profile.harmless else 1)
    harmless = profile.harmless / (profile.neighbours + 1)
    listed = own.matcher(program).listing(program, starts[0]) if _has_loop(program) and harmless else None
    return _Merit(math.log2(max(size, 1) / max(harmless, _SELDOM)), harmless, len(listed or ()))


def _has_loop(program: Program) -> bool:
    return any(atom.body for atom in program)


def _edited_cells(program: Program) -> int | None:
    """None if it has a loop."""
    edited = {name for atom in program if atom.name in ("set", "swap") for name in atom.arguments}
    return None if _has_loop(program) else sum(name.startswith("T") for name in edited)


def _filter_all(
    instance: PackedInstance,
    starts: Sequence[Configuration],
    signature: Signature,
    tasks: Sequence[tuple[Program, Sequence[Example]]],
) -> list[Program]:
    with prepared(instance) as own:
        return [filtered(own, Checker(signature), program, examples, starts) for program, examples in tasks]
