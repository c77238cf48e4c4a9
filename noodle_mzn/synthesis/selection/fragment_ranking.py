"""Tries the operators that relax beside the generic fragments, in a few searches that pool what they find."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from random import Random

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.printer import one_line
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.search.lns.adaptive import Experience
from noodle_mzn.search.lns.trials import Leg, Log, Observation
from noodle_mzn.search.records import Operator
from noodle_mzn.synthesis.selection.attribution import Attribution
from noodle_mzn.synthesis.selection.ranking import Advantage
from noodle_mzn.synthesis.selection.trials import PackedInstance, relax_all
from noodle_mzn.synthesis.workers.dispatch import Workers

_SEARCHES, _ROUNDS, _LEG_WORK = 4, 12, 1.0


@dataclass
class _Search:
    path: list[Configuration]
    """Ever better solutions. It goes on from the last."""
    experience: Experience = field(default_factory=dict)

    def follow(self, log: Log, random: Random) -> None:
        """Where it gains no more it goes back, since only gains tell the options apart."""
        self.experience = log.experience
        if any(each.gain for each in log.observations):
            self.path.append(log.end)
        else:
            del self.path[random.randint(1, max(1, len(self.path) - 1)) :]


def rank_fragments(
    programs: Sequence[Program],
    instance: PackedInstance,
    starts: Sequence[Configuration],
    workers: Workers,
    seed: int,
    effort: float,
    clock: Clock,
) -> dict[Program, Advantage]:
    """The best first, or none if no fragment gains. `starts` are admissible, and `effort` is 1 for the usual work."""
    names = {one_line(program): program for program in programs}
    job = partial(relax_all, instance, [Operator(name, program, frozenset()) for name, program in names.items()])
    searches = [_Search([starts[at % len(starts)]]) for at in range(_SEARCHES)]
    random, legs, found = Random(seed), list[Sequence[Observation]](), Attribution([])
    for _ in range(round(effort * _ROUNDS)):
        plans = [
            Leg(each.path[-1], each.experience, found.preferences, _LEG_WORK, random.getrandbits(32))
            for each in searches
        ]
        for search, log in zip(searches, workers.map(job, plans, clock), strict=False):
            if log:
                search.follow(log, random)
                legs.append(log.observations)
        found = Attribution(legs)
    advantages = {program: own for name, program in names.items() if (own := found.advantage(name, names))}
    return dict(sorted(advantages.items(), key=lambda pair: -pair[1].mean))
