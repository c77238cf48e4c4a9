"""Lagrange multipliers for permutations: a price on each value, which rises while it is taken twice.

A penalty says only that a permutation is broken. Prices say which values to give up, and they remember. Those of one
permutation sum to zero, so they never change how two solutions compare.
"""

from noodle_mzn.search.kernels.network.layout import State
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.structs import Array, Struct


class Permutation(Struct):
    first: int = 0
    end: int = 0
    """Its range in `Multipliers.members`."""
    offset: int = 0
    """Where the price of the value 0 would be."""


class PermutationEntry(Struct):
    cell: int
    value: int
    """A permutation has as many values as cells, so the two are listed side by side."""


class Multipliers(Struct):
    permutations: Array[Permutation]
    """By constraint. Any other constraint has an empty one."""
    members: Array[PermutationEntry]
    offsets: Array[int]
    first_offset: Array[int]
    """By cell, where the offsets of its permutations start."""
    prices: Array[float]
    """In units of energy."""
    is_open: int = 0


@inline
def is_priced(multipliers: Multipliers, constraint: int) -> bool:
    return multipliers.is_open != 0 and multipliers.permutations[constraint].end > 0


@inline
def price_change(multipliers: Multipliers, cell: int, old: int, new: int) -> float:
    change = 0.0
    for at in range(multipliers.first_offset[cell], multipliers.first_offset[cell + 1]):
        change += multipliers.prices[multipliers.offsets[at] + new] - multipliers.prices[multipliers.offsets[at] + old]
    return change


@kernel
def reprice(multipliers: Multipliers, state: State, constraint: int, step: float) -> None:
    """Each value's price moves by `step` times the number of its holders less one."""
    permutation = multipliers.permutations[constraint]
    for at in range(permutation.first, permutation.end):
        member = multipliers.members[at]
        multipliers.prices[permutation.offset + state.values[member.cell]] += step
        multipliers.prices[permutation.offset + member.value] -= step
    state.work += (permutation.end - permutation.first) >> 1
