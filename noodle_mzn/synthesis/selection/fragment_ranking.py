"""Judges the operators that relax by short searches in which they take turns with the generic kinds of fragment."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from random import Random

from flatzinc_decomp.exact.cp_model import UnsupportedError
from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.printer import one_line
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.search.control.halving import successive_halving
from noodle_mzn.search.lns.adaptive import CELLS, Experience
from noodle_mzn.search.lns.trials import Leg, Log, Observation
from noodle_mzn.search.records import Operator
from noodle_mzn.synthesis.evaluation.compiled import Bench
from noodle_mzn.synthesis.selection.ranking import Advantage
from noodle_mzn.synthesis.workers.instances import PackedInstance, prepared

_LEG_WORK = 0.6
"""In about seconds."""
_LEGS = 6
"""For the halving, and again for the fresh trials."""
_WINNERS = 2
_ANNEALING_WORK = 2_000_000
"""Before a leg. From a raw sample any fragment gains."""
_PRIOR = 0.25
"""Each side of a ratio counts as if it had also gained this share of the mean rate."""

_Legs = list[Sequence[Observation]]


def rank_fragments(
    programs: Sequence[Program], given: Sequence[Program], bench: Bench, seed: int, effort: float, clock: Clock
) -> dict[Program, Advantage]:
    """What fresh searches say of the `given`, and of the winners of a successive halving. Empty if none leads."""
    rivals, own = ([Operator(one_line(each), each, frozenset()) for each in part] for part in (programs, given))
    names, random = {each.name for each in (*rivals, *own)}, Random(f"{seed} fragments")
    experience: Experience = {}
    seen: _Legs = []

    def search(left: Sequence[Operator], count: float) -> _Legs:
        nonlocal experience
        preferences = {each.name: 2.0 for each in left}
        plans = [
            Leg(
                random.choice(bench.starts), experience, preferences, min(effort, 1) * _LEG_WORK, random.getrandbits(31)
            )
            for _ in range(math.ceil(count * max(effort, 1)))
        ]
        logs = list(filter(None, bench.workers.map(partial(_relax_all, bench.packed, tuple(left)), plans, clock)))
        for log in logs:  # the kinds of fragment differ from one search to the next
            experience = {name: each for name, each in log.experience.items() if name != CELLS}
        return [log.observations for log in logs]

    def trial(left: Sequence[Operator], count: float) -> list[float]:
        seen.extend(search(left, count * len(left)))
        return [-_rate(seen, each.name.__eq__) for each in left]

    winners = [*own, *successive_halving(rivals, trial, _LEGS, _WINNERS)[:_WINNERS]]
    has_led = any(_rate(seen, each.name.__eq__) > _rate(seen, lambda kind: kind not in names) for each in winners)
    fresh = search(winners, _LEGS) if has_led or own or not seen else []
    return {each.program: _advantage(fresh, each.name, names) for each in winners} if _rate(fresh, bool) else {}


def _advantage(legs: _Legs, name: str, names: set[str]) -> Advantage:
    """How much more a leg would gain with only this operator's fragments than with only the generic kinds."""

    def is_generic(kind: str) -> bool:
        return kind not in names

    leads = [(_rate([leg], name.__eq__) - _rate([leg], is_generic)) * sum(each.work for each in leg) for leg in legs]
    prior = _PRIOR * _rate(legs, bool)
    ratio = (_rate(legs, name.__eq__) + prior) / (_rate(legs, is_generic) + prior)
    return Advantage.of(leads)._replace(ratio=round(ratio, 3))


def _rate(legs: _Legs, counts: Callable[[str], bool]) -> float:
    """The gain for the work, of the fragments whose kind counts."""
    own = [each for leg in legs for each in leg if counts(each.choices[CELLS])]
    return sum(each.gain for each in own) / sum(each.work for each in own) if own else 0.0


def _relax_all(instance: PackedInstance, operators: tuple[Operator, ...], legs: Sequence[Leg]) -> list[Log | None]:
    """None without a solution to start from, or if CP-SAT cannot take the instance."""
    with prepared(instance) as own, suppress(UnsupportedError):
        trials = (own.anneal((), leg.start, _ANNEALING_WORK, leg.seed) for leg in legs)
        return [
            None
            if trial.violation
            else own.fragments.run(own.neighbourhoods(operators), leg._replace(start=trial.best))
            for leg, trial in zip(legs, trials, strict=True)
        ]
    return [None] * len(legs)
