"""The parameters that steer a solve. They are the same for every model."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Sharing:
    """How the engines share the cores (`solving/portfolio.py`)."""

    turn_seconds: float = 0.3
    poll_seconds: float = 0.02
    """How often a waiting thread looks again."""
    checking_share: float = 0.04
    """Of the time, what Python's checks of a stream of solutions may take."""
    half_life: float = 1.0
    """The seconds of search after which a gain counts half."""
    largest_gain: float = 0.05
    """As a share of the objective, the most that a turn counts for, or that a cooling run is expected to gain."""
    horizon: float = 0.75
    """A cooling run makes no records while it is hot, so annealing is judged over this latest share of its time."""
    exploration: float = 0.15
    """The share of the time that goes by weight just after a gain. It rises towards 1 while none follows."""
    tight_exploration: float = 0.6
    """The same on a model where CP-SAT's search for a first solution has beaten annealing in less time."""
    trial_share: float = 0.2
    """Of the time that passes without a gain, what may go to starting another kind of engine.

    The search annotation, too, may go on for this share of the time that another engine took for the first solution.
    """
    holder_weight: float = 3.0
    """Up to so many times its usual weight goes to the engine that found the best solution, or the closest miss."""
    exact_weight: float = 0.4
    """Of each search by CP-SAT on the whole instance, beside 1 for annealing and 1 for fragments."""
    first_solution_weight: float = 1.5
    """Of each that only looks for a first solution."""
    restart_seconds: float = 1.0
    restart_growth: float = 1.3
    """CP-SAT starts again from a better solution only after so long, and after each restart waits this much longer."""
    posting_seconds: float = 1e-5
    """What CP-SAT is expected to need for each term of the model before it can find anything."""
    presolve_seconds: float = 4e-4
    """CP-SAT gets its full presolve if it can expect this long for each term of the model: four times what it takes."""
    most_terms_for_relaxations: int = 400_000
    """A larger model gets only one search by CP-SAT, with propagation alone."""
    synthesis_share: float = 0.1
    """Of the time left, what a stalled search may spend once on looking for operators."""
    least_synthesis_seconds: float = 6.0
    """A shorter turn finds nothing that the textbook lacks, so it is not taken."""


@dataclass(frozen=True)
class Fragments:
    """Large-neighbourhood search (`search/lns/`)."""

    seconds: float = 0.12
    """What CP-SAT gets for a fragment at first."""
    pace: float = 3.0
    """It may also get this many times less or more: some models gain by many small fragments, some by a large one."""
    size: int = 16
    """The cells of a fragment at first."""
    growth: float = 0.2
    """The share by which a size or a time is adapted in one step."""
    half_life: float = 6.0
    exploration: float = 0.3
    """Of the allocator that makes each choice of a step, in seconds and as a share."""
    sideways_reward: float = 0.03
    """For another solution of the same cost, beside 1 for a usual gain."""
    stall_steps: int = 40
    """After so many without a gain, the search is perturbed."""
    perturbations: int = 3
    """How many fragments then get a cell forced to another value."""


@dataclass(frozen=True)
class Annealing:
    """Simulated annealing (`search/annealing/`). Work is in units of about five nanoseconds."""

    screening_draws: int = 300
    screening_work: int = 20_000_000
    """Screening draws each operator so often, unless all together would take more work."""
    most_operators: int = 40
    """Of the textbook's."""
    stage_work: int = 2_000_000
    """The most that runs at one temperature, and between two looks at the clock."""
    repair_work: int = 20_000_000
    """The first attempt at a solution ends when it has come no nearer for so long. Later ones are more patient."""
    round_work: int = 20_000
    longest_first_round: int = 5_000_000_000
    """The first round has the one for each pair of cells, up to the other. A small instance is soon done with."""
    round_growth: int = 16
    """Each round is so many times as long as the last. One that leaves no room for the next takes all the time."""
    pilot_share: float = 0.05
    race_share: float = 0.2
    polish_share: float = 0.03
    """Of a round: for finding temperatures, for choosing a strategy, and for a last run from the best solution."""
    ending_share: float = 0.15
    """Of a run with penalties: its end, when they change so as to leave a good solution."""
    first_activity: float = 0.65
    last_activity: float = 0.02
    """A run cools between the temperatures at which its pilot had these shares of its peak of new moves."""
    resolution: float = 0.001
    """It goes on below the second while moves still climb and the temperature is above this share of the objective."""
    reheating: float = 2.5
    """The long run starts so many times hotter than its trials did."""
    descent_tries: int = 8
    """How many ways of forcing the objective down are compared."""
    exploration: float = 0.1
    drift: float = 0.1
    """The shares of the work that moves get regardless, and for leading somewhere new. The rest goes by gain."""
    memory: float = 0.9
    """What is left of a move's gain after a stage."""
    greed: float = 1.5
    """Shares go by this power of the rates of gain."""
    reach: float = 0.75
    """A gain counts by this power of the number of cells that changed: large moves take a search further."""
    doubt: int = 6000
    """Work without gain that each move is charged, so that one lucky draw does not make a rate."""


SHARING, FRAGMENTS, ANNEALING = Sharing(), Fragments(), Annealing()
