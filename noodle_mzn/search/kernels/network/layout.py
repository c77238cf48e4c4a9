"""An instance as the kernels see it, and the state of one search of it.

Every variable, and every node's own bookkeeping, has an address in one array, `State.values`. Cells come first. All
writes go through a trail, so one loop undoes any move.
"""

from enum import IntEnum

import numpy as np

from noodle_mzn.search.kernels.runtime.jit import inline
from noodle_mzn.search.kernels.runtime.random_numbers import Random
from noodle_mzn.search.kernels.runtime.range_sets import RangeSets
from noodle_mzn.search.kernels.runtime.structs import Array, Int32, Struct

NONE = -1
WORST_VIOLATION = 2**40
CHEAP_VALUES = 12


class Role(IntEnum):
    """What a node's target holds."""

    VALUE = 0  # of a function
    VIOLATION = 1  # of a relation: 0 where it holds
    TRUTH = 2  # of a relation
    CYCLE = 3  # it has none: it computes the nodes that follow it


class Node(Struct):
    """Computes `target` from the terms `first .. end - 1`. Each file of `kinds/` adds its own fields in a subclass."""

    _words_ = 16

    code: int = 0
    """Names the subclass."""
    target: int = 0
    first: int = 0
    end: int = 0
    role: int = 0
    worst: int = 0
    """Its violation stops here."""
    total: int = 0
    """The address of the sum that `ADD` watchers, matches and pairs keep up to date, if it has any."""
    is_sum: int = 0
    """Whether that sum is all that it reads."""


class Term(Struct):
    x: int
    weight: int = 0
    wanted: int = 0


class Reaction(IntEnum):
    """What a change of an input means to a node."""

    ADD = 0  # its total changes
    RECOMPUTE = 1
    NOTIFY = 2  # its own `notify` decides
    READERS = 3  # it stands for the nodes on a list, which are recomputed
    SAME = 4  # it stands for a `Side` of pairs
    BOTH = 5


class Watcher(Struct):
    node: int
    reaction: int
    argument: int
    """The weight for `ADD`, the list for `READERS`, the side from `SAME` on, else the input's place among the terms."""


class Side(Struct):
    """A variable's part in the pairs `first .. end - 1`: it equals the other side's, or both have what they want."""

    x: int
    is_same: int
    wanted: int
    first: int
    end: int


class Match(Struct):
    """A watcher that cares only whether the variable equals `wanted`."""

    node: int
    weight: int
    wanted: int


class WatchList(Struct):
    """Who watches a variable: `first .. end - 1`, and the matches in bucket `buckets + (value & mask)`."""

    first: int = 0
    end: int = 0
    buckets: int = 0
    mask: int = 0
    """`NONE` where there are no matches."""


class Layer(Struct):
    """The wiring of the nodes that the objective needs, or of the others."""

    watch_lists: Array[WatchList]
    watchers: Array[Watcher]
    buckets: Array[Int32]
    matches: Array[Match]
    """With a spare one at the end."""
    node_count: int
    sides: Array[Side]
    side_count: int
    first_heard: int
    """From this address on, what each side last told its pairs: its value, or whether it has the wanted one.

    So where both sides of a pair change, they do it one after the other.
    """
    partners: Array[Int32]
    """By pair, the other side."""
    counted: Array[Int32]
    """By pair, the node whose total it counts towards, and its weight."""


class Variable(Struct):
    low: int
    high: int
    """The range to expect. A derived variable may leave it."""
    source: int
    """The node that computes it, or `NONE`."""


class Cell(Struct):
    domain: int
    low: int
    high: int
    has_holes: int
    """These three spare most moves a look at the set `domain`."""
    array: int
    derived: int
    costs: int = 0
    """Its own share of the objective is `Costs.tables[costs + value * priced]`."""
    priced: int = 0
    least: int = 0
    grain: int = 0
    """That share is at least `least + grain * Costs.rough[costs + value]`."""
    first_pair: int = 0
    end_pair: int = 0
    first_cheap: int = 0
    end_cheap: int = 0
    """Its promising values, in `State.cheap`: its cheapest if it is `priced`, else some that it had lately."""


class Pair(Struct):
    """A term of the objective, seen from one of its two cells: `weight * tables[table + own * stride + other]`."""

    other: int
    weight: int
    table: int
    stride: int


class Costs(Struct):
    """The objective to minimise: `constant`, the cells' and pairs' table entries, and the variable `rest`."""

    tables: Array[int]
    rough: Array[np.uint8]
    """A separable objective's tables, rounded down. They refuse most moves, and fit the processor's cache."""
    pairs: Array[Pair]
    constant: int
    rest: int
    slope: int
    """A variable that tells apart the configurations of a flat objective."""
    is_separable: int
    """Whether the cells' own entries are all there is."""


class Order(Struct):
    """The one table that is read on all adjacent cells along an axis. Only the objective's has plain places."""

    stride: int = 0
    """From a cell to the next. It is 0 where there is no such axis."""
    length: int = 0
    table: int = 0
    row: int = 0
    weight: int = 0
    """The values `u` and then `v` cost `weight * tables[table + u * row + v]`."""
    first_plain: int = 0
    end_plain: int = 0
    """At these places of a line, the objective reads a cell in no other way."""
    is_symmetric: int = 0
    """Whether a stretch costs the same backwards. For an array of successors, whether a path does."""
    beside: int = 0
    """From `Network.beside[beside + u * CHEAP_VALUES]` on stand the values that cost least next to `u`."""


class DecisionArray(Struct):
    first: int
    end: int
    first_index: int
    is_vector: int
    low: int
    width: int
    holders: int
    """The values `low .. low + width - 1` are tracked from this place of `Machine.holders` on."""


class Leaf(Struct):
    """A constraint that only compares a sum. Its violation is `total`, or `mirror * total`, from 0 to `worst`."""

    total: int
    mirror: int
    worst: int
    constraint: int


class Leaves(Struct):
    """The nodes `first .. end - 1` again, in short."""

    first: int
    end: int
    items: Array[Leaf]


class Network(Struct):
    nodes: Array[Node]
    """In an order in which they can be computed. The members of a cycle follow its node."""
    node_count: int
    near_leaves: Leaves
    far_leaves: Leaves
    """Those that read only cells and the objective's nodes, and the others."""
    terms: Array[Term]
    sets: RangeSets
    variables: Array[Variable]
    variable_count: int
    memory: int
    """How many addresses there are. The nodes' bookkeeping follows the variables."""
    objective_layer: Layer
    constraint_layer: Layer
    costs: Costs
    cells: Array[Cell]
    cell_count: int
    free_cells: Array[int]
    free_count: int
    arrays: Array[DecisionArray]
    array_count: int
    orders: Array[Order]
    """By array."""
    beside: Array[int]
    first_violation: int
    """The violation of constraint `c` is the variable `first_violation + c`. These are the last variables."""
    constraint_count: int
    families: Array[int]
    """By constraint. Those of one family are alike, and share a pressure."""
    family_count: int


class Change(Struct):
    at: int
    old: int


class State(Struct):
    network: Network
    random: Random
    values: Array[int]
    trail: Array[Change]
    pending: Array[int]
    """For each node, the change of its sum that it has not taken in yet."""
    queue: Array[int]
    queue_summary: Array[int]
    """A bit for each node to refresh, and a bit for each word of those that is not zero."""
    scratch: Array[int]
    cache: Array[int]
    """What only speeds the nodes up, and need not be undone."""
    cheap: Array[int]
    weights: Array[float]
    pressures: Array[float]
    """One unit of a constraint's violation costs its weight times its family's pressure."""
    top: int = 0
    move: int = 0
    """Changes whenever the trail is emptied."""
    queued: int = 0
    added: float = 0
    relieved: float = 0
    """The penalty that the move under way has added, and taken away."""
    work: int = 0


@inline
def write(state: State, at: int, value: int) -> None:
    change = state.trail[state.top]
    change.at = at
    change.old = state.values[at]
    state.top += 1
    state.values[at] = value


@inline
def unit_penalty(state: State, constraint: int) -> float:
    return state.weights[constraint] * state.pressures[state.network.families[constraint]]


@inline
def term_value(state: State, term: int) -> int:
    return state.values[state.network.terms[term].x]


@inline
def clamp(value: int, low: int, high: int) -> int:
    return max(low, min(high, value))
