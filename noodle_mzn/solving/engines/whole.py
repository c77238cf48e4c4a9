"""CP-SAT on the whole instance: first solutions, bounds and proofs."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from random import Random
from typing import ClassVar

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.errors import TimeLimitError
from flatzinc_decomp.exact.cp_model import WIDEST, UnsupportedError
from flatzinc_decomp.exact.cp_sat import LEAN, CpSat, DiedError, Ended, Found, InvalidModelError, Parameters, for_proofs
from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.formulation import (
    NARROWER,
    excluding,
    hint,
    minimise,
    posted_cost,
    search_strategy,
    solution_hint,
)
from flatzinc_decomp.exact.posting import Posting
from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.kinds.base import Var, Vars
from noodle_mzn.search.parameters import SHARING
from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.engines.endgame import play_out
from noodle_mzn.solving.state import SharedState

_MOST_TERMS = 12_000_000
_MOST_DEATHS = 3
_LEAST_BATCH, _BATCH_GROWTH = 16, 8


class WholeModel:
    """The model as written, as CP-SAT's text. That is made once, for all the engines that solve it."""

    def __init__(self, state: SharedState, search: Sequence[Phase], warm_start: Mapping[Var, int]) -> None:
        """The variables of `search` and `warm_start` are the searched graph's."""
        self.state, self.search, self.warm_start = state, search, warm_start
        self.solvers: list[CpSat] = []
        self.is_trusted = True
        """False once a solution of CP-SAT's has failed the recheck, which shows that its model is not the user's."""
        self.answer_seconds = math.inf
        """The least that a search has needed for its first bound or solution."""
        self._limits = [WIDEST, *NARROWER]
        self._posted: tuple[Posting, str] | None = None
        self._has_tightened = False
        self._lock = threading.Lock()

    def posted(self) -> tuple[Posting, str]:
        state = self.state
        if state.dependencies.size > _MOST_TERMS:
            raise UnsupportedError(f"it would have about {state.dependencies.size:,} terms")
        with self._lock:
            if self._posted is None:
                posting = Posting(self._dependencies(), None, state.clock.deadline, self._limits[0])
                annotation = search_strategy(posting, [replace(each, xs=self.own(each.xs)) for each in self.search])
                self._posted = posting, posting.text() + annotation
            return self._posted

    def own(self, xs: Iterable[Var]) -> Vars:
        """The written model's numbers for variables of the searched graph."""
        return tuple(y for x in xs if (y := self.state.written.variable(x)) is not None)

    def is_stale(self, posting: Posting) -> bool:
        """Whether there is a better model by now. The first solution may bound integers that had to be cut."""
        if not self._has_tightened and self.state.answer:
            self.tighten()
        return posting.graph is not self.state.written.graph

    def tighten(self) -> None:
        if self.state.graph.objective and (answer := self.state.confirm()):
            with self._lock:
                self._has_tightened = True
                if self.state.written.tighten(answer.cost):
                    self._posted, self._limits = None, [WIDEST, *NARROWER]

    def narrow(self, refused: Posting | None) -> bool:
        """Lowers the limit on integers, unless it is at its lowest."""
        with self._lock:
            if not self._posted or self._posted[0] is not refused:
                return True  # another engine has done so
            if len(self._limits) == 1:
                return False
            self._posted, self._limits = None, self._limits[1:]
            return True

    def notes(self) -> list[str]:
        """Why no proof could come, however long the run."""
        state, posting = self.state, self._posted[0] if self._posted else None
        if state.is_exhausted or len(state.listed) >= state.wanted:
            return []
        caveats = posting.graph.caveats if posting else state.graph.caveats & {Caveat.GRID, Caveat.GOALS}
        caveats |= {Caveat.OVERFLOW} if posting and posting.is_clipped else set()
        reasons = [each.format(step=state.graph.reals.step) for each in sorted(caveats)]
        if state.is_doubted or not (self.is_trusted or reasons):
            reasons.append("a solution contradicted CP-SAT")
        return [f"No proof can be claimed: {'; '.join(reasons)}."] if reasons else []

    def _dependencies(self) -> Dependencies:
        state, graph = self.state, self.state.written.graph
        if graph is state.graph:
            return state.dependencies
        wanted = [graph.objective.variable] if graph.objective else self.own(state.told_apart_by)
        return Dependencies(graph, graph.constraints, wanted)


class WholeEngine(Engine):
    """Between turns CP-SAT is paused. It cannot hear of a better solution, so for that it starts again."""

    name = "cp-sat"
    minimises: ClassVar[bool] = True

    def __init__(self, model: WholeModel, parameters: Parameters, seed: int) -> None:
        super().__init__(model.state)
        self._model, self._parameters, self._random = model, parameters, Random(seed)
        self._solver = CpSat(model.solvers)
        self._posting: Posting | None = None
        self._known: int | None = None
        """The cost of the best solution that CP-SAT knows of."""
        self._began, self._patience = 0.0, SHARING.restart_seconds
        """By its own seconds: when it last started, and how long it keeps going with an outdated solution."""
        self._found: int | None = None
        """The cost of its own latest solution."""
        self._listed = self._deaths = 0
        self._recheck_seconds, self._has_answered = 0.0, False

    @property
    def start_up_seconds(self) -> float:
        guess = SHARING.turn_seconds / 2 + SHARING.posting_seconds * self.state.dependencies.size
        return min(guess, self._model.answer_seconds)

    def run(self, due: float) -> None:
        began, model = time.monotonic(), self._model
        try:
            if not self._solver.is_solving or self._is_stale or self._is_outdated(due):
                self._begin()
            self._follow(time.monotonic() + SHARING.turn_seconds)
            if not self.state.is_over and self._is_stale:  # a proof has just become possible
                self._begin()
                self._follow(time.monotonic() + SHARING.turn_seconds)
        except InvalidModelError as error:
            if not model.narrow(self._posting):
                self._refuse(error)
        except DiedError as error:
            self._deaths += 1
            if self._deaths == _MOST_DEATHS:
                self._refuse(error)
        except UnsupportedError as error:
            self._refuse(error)
        except TimeLimitError:
            self.is_spent = True
        finally:
            self._solver.pause()
        if self._has_answered:
            model.answer_seconds = min(model.answer_seconds, self.seconds + time.monotonic() - began)

    def close(self) -> None:
        self._solver.close()

    def _refuse(self, error: UnsupportedError) -> None:
        self.give_up(f"CP-SAT cannot take the whole instance: {error}.")

    @property
    def _lists_all(self) -> bool:
        return not self.state.graph.objective and self.state.wanted > 1

    @property
    def _is_stale(self) -> bool:
        return self._posting is not None and self._model.is_stale(self._posting)

    def _is_outdated(self, due: float) -> bool:
        cost, spent = self.state.cost, self.seconds - self._began
        if self._lists_all or spent < self._patience + self.start_up_seconds:
            return False
        is_behind = cost is not None and (self._known is None or cost < self._known)
        return is_behind and due > min(spent, 2 * SHARING.restart_seconds + self.start_up_seconds)

    def _begin(self) -> None:
        state, model = self.state, self._model
        (posting, text), best = model.posted(), state.confirm()
        if self._solver.is_solving:
            self._patience *= SHARING.restart_growth
        self._posting, self._known, self._found, self._began = posting, best.cost if best else None, None, self.seconds
        text += minimise(posted_cost(posting), self._known) if self.minimises else ""
        if best and not self._lists_all:
            text += solution_hint(posting, state.written.restored(best.values))
        else:
            text += hint(posting, ((y, value) for x, value in model.warm_start.items() for y in model.own([x])))
        parameters, most = self._parameters, None
        if self._lists_all:
            # Solutions may differ only in what is not printed. So it lists a batch, and starts again without those.
            listed, parameters = list(state.listed), {"enumerate_all_solutions": True}
            text += excluding(posting.each(model.own(state.told_apart_by)), listed)
            most = _LEAST_BATCH + _BATCH_GROWTH * (len(listed) - self._listed) if model.is_trusted else None
            self._listed = len(listed)
        parameters = {**for_proofs(parameters, posting), "random_seed": self._random.randrange(2**31)}
        self._solver.begin(text, parameters, posting.width, most)

    def _follow(self, end: float) -> None:
        state, posting = self.state, self._posting
        assert posting
        is_faithful = posting.graph.is_complete and not posting.is_clipped
        while self._solver.is_solving and not state.is_over and time.monotonic() < end:
            latest, ended, bound = None, None, None
            pause = min(end, time.monotonic() + self._recheck_seconds / SHARING.checking_share + SHARING.poll_seconds)
            try:
                for event in self._solver.events(partial(self._is_past, pause)):
                    self._has_answered = True
                    if isinstance(event, Found):
                        latest = event
                        if self._lists_all:
                            self._offer(posting, event)
                    elif isinstance(event, Ended):
                        ended = event
                    else:
                        bound = event.bound + posted_cost(posting).offset
            finally:
                if latest and not self._lists_all:
                    self._offer(posting, latest)
            if bound is not None and self.minimises and is_faithful and self._model.is_trusted:
                state.raise_bound(bound)
            if ended:
                self._conclude(posting, ended, is_faithful and self._model.is_trusted)

    def _is_past(self, moment: float) -> bool:
        return self.state.is_over or time.monotonic() > moment

    def _offer(self, posting: Posting, found: Found) -> None:
        began, before = time.monotonic(), self.state.confirm()
        if solution := self.state.offer_written(posting.graph, posting.cells(found.values), self.name):
            self._known = self._found = solution.cost
            self.improvements += before is None or solution.cost < before.cost
        else:
            self._model.is_trusted = False
        self._recheck_seconds = time.monotonic() - began

    def _conclude(self, posting: Posting, ended: Ended, is_proof: bool) -> None:
        state = self.state
        self.is_spent = not (self._lists_all and ended.status == "FEASIBLE")
        if not ended.is_complete or (ended.status == "OPTIMAL" and not self.minimises):
            return
        if not is_proof:
            self._model.tighten()
            self.is_spent = not self._is_stale
            if self.is_spent and self._model.is_trusted and not posting.is_clipped:
                play_out(state, posting.graph, self._solver, {**self._parameters, "use_lns_only": False})
                state.halt.set()  # no engine sees more than CP-SAT did
        elif self._lists_all or ended.status == "INFEASIBLE":
            state.exhaust(is_refuted=not self._lists_all)
        elif state.graph.objective and self._found is not None:
            state.raise_bound(self._found)


class DivingEngine(WholeEngine):
    """Looks for a first solution after a light presolve, as the model's search annotation says."""

    is_from_scratch = True
    branching: ClassVar[str] = "FIXED_SEARCH"

    def __init__(self, model: WholeModel, seed: int) -> None:
        super().__init__(model, {**LEAN, "search_branching": self.branching}, seed)
        self._lined_up = model.state.elapsed

    @property
    def is_ready(self) -> bool:
        if self.state.best and self.seconds >= self._grace and not self.is_spent:
            self.is_spent = True
            self.close()
        return super().is_ready

    @property
    def _grace(self) -> float:
        """The seconds that it gets even if another engine is first: a modeller's order often starts far better."""
        first_took = self.state.history[0][0] - self._lined_up if self.state.history and not self.improvements else 0.0
        return max(SHARING.restart_seconds, SHARING.trial_share * first_took) + self.start_up_seconds

    def _is_outdated(self, due: float) -> bool:
        return False


class FeasibilityEngine(DivingEngine):
    """Looks for any solution. Where they are rare, the objective only leads CP-SAT astray."""

    minimises = False
    branching = "AUTOMATIC_SEARCH"

    @property
    def _grace(self) -> float:
        return 0.0


class NeighbourhoodEngine(WholeEngine):
    """CP-SAT's own large-neighbourhood search. Among its other strategies it would wait long for a first turn."""

    can_find_solutions = False

    def __init__(self, model: WholeModel, seed: int) -> None:
        only = {"interleave_search": True, "use_lns_only": True}
        super().__init__(model, {**LEAN, "linearization_level": 1, **only}, seed)

    @property
    def is_ready(self) -> bool:
        return super().is_ready and self.state.best is not None
