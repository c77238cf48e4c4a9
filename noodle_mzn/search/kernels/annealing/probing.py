"""Moves that are made for their own sake: to see what they break, or to force the objective down."""

from noodle_mzn.search.kernels.annealing.control import Arm
from noodle_mzn.search.kernels.annealing.loop import Controller, draw
from noodle_mzn.search.kernels.annealing.trajectory import Trajectory, apply_edits, drop, keep
from noodle_mzn.search.kernels.evaluation.propagation import UNLIMITED, propagate
from noodle_mzn.search.kernels.evaluation.tracing import trace
from noodle_mzn.search.kernels.ndl.machine import edit
from noodle_mzn.search.kernels.network.layout import NONE
from noodle_mzn.search.kernels.network.methods import suggest
from noodle_mzn.search.kernels.network.suggestions import other_value
from noodle_mzn.search.kernels.runtime.jit import entry, inline
from noodle_mzn.search.kernels.runtime.random_numbers import below
from noodle_mzn.search.kernels.runtime.structs import Array, Struct


class FamilyTally(Struct):
    changed: int
    broken: int
    """How many neighbours changed one of the family's violations, and how many raised one."""
    height: float
    """By how much those raised them in all, in single faults."""
    last_changed: int
    last_broken: int


class Tally(Struct):
    families: Array[FamilyTally]
    draws: int = 0
    neighbours: int = 0
    harmless: int = 0
    """The neighbours that raised no violation."""
    idle: int = 0
    """Those that changed no violation, and not the objective."""
    rises: int = 0
    height: float = 0
    """The neighbours that changed the objective, and by how much in all. A fall is the rise of the way back."""


@inline
def _count(trajectory: Trajectory, tally: Tally) -> None:
    state, network = trajectory.state, trajectory.state.network
    is_harmless, is_idle = True, trajectory.rise == 0
    tally.neighbours += 1
    for at in range(state.top):
        x, old = state.trail[at].at, state.trail[at].old
        if network.first_violation <= x < network.variable_count:
            family, is_idle = tally.families[network.families[x - network.first_violation]], False
            family.changed += family.last_changed != tally.neighbours
            family.last_changed = tally.neighbours
            if state.values[x] > old:
                family.height += (state.values[x] - old) * state.weights[x - network.first_violation]
                family.broken += family.last_broken != tally.neighbours
                family.last_broken, is_harmless = tally.neighbours, False
    tally.harmless += is_harmless
    tally.idle += is_idle
    tally.rises += trajectory.rise != 0
    tally.height += abs(trajectory.rise)


@entry
def probe(controller: Controller, arm: Arm, tally: Tally, draws: int, work: int) -> None:
    """Makes and undoes that many moves, or as many as the work allows."""
    trajectory, state = controller.trajectory, controller.trajectory.state
    limit, end = state.work + work, tally.draws + draws
    while tally.draws < end and state.work < limit:
        tally.draws += 1
        if draw(controller, arm) and apply_edits(trajectory, 0):
            propagate(state, state.network.constraint_layer, 0, UNLIMITED)
            _count(trajectory, tally)
        drop(trajectory)


@inline
def _aim(trajectory: Trajectory) -> bool:
    """Suggests a lower value for one term of the objective. It takes several changes to empty a bin, all at one bin."""
    state, suggestion, network = trajectory.state, trajectory.suggestion, trajectory.state.network
    suggestion.x, suggestion.value = network.costs.rest, state.values[network.costs.rest] - 1
    source = network.variables[suggestion.x].source
    return source != NONE and suggest(state, network.nodes[source], suggestion)


@entry
def force_down(trajectory: Trajectory, steps: int) -> None:
    """Lowers the objective with at most that many changes, whatever they break. None of them raises it."""
    state, suggestion, start = trajectory.state, trajectory.suggestion, trajectory.objective
    is_aimed = _aim(trajectory)
    term, wanted = suggestion.x, suggestion.value
    while steps > 0 and trajectory.objective >= start:
        steps -= 1
        suggestion.x, suggestion.value = term, wanted
        if not (is_aimed and state.values[term] != wanted and trace(state, suggestion)):
            suggestion.x = state.network.free_cells[below(state.random, state.network.free_count)]
            suggestion.value, is_aimed = other_value(state, suggestion.x), False
        edit(trajectory.machine, suggestion.x, suggestion.value)
        if apply_edits(trajectory, 0) and trajectory.change < (1 if is_aimed else 0):
            propagate(state, state.network.constraint_layer, 0, UNLIMITED)
            keep(trajectory)
        else:
            drop(trajectory)
