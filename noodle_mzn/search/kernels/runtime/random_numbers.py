"""Random numbers, from the SplitMix64 generator."""

import math

import numpy as np

from noodle_mzn.search.kernels.runtime.jit import inline
from noodle_mzn.search.kernels.runtime.structs import Struct

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)
_BITS = 31


class Random(Struct):
    state: int = 0


@inline
def scrambled(number: int) -> int:
    """63 bits that look random."""
    z = np.uint64(np.int64(number))
    z = (z ^ (z >> np.uint64(30))) * _FIRST_MIX
    z = (z ^ (z >> np.uint64(27))) * _SECOND_MIX
    return int(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(1)))


@inline
def bits(random: Random) -> int:
    random.state = int(np.int64(np.uint64(np.int64(random.state)) + _STEP))
    return scrambled(random.state)


@inline
def below(random: Random, limit: int) -> int:
    drawn = bits(random)
    return (drawn >> (63 - _BITS)) * limit >> _BITS if limit < 1 << 24 else drawn % limit


@inline
def coin(random: Random) -> bool:
    return bits(random) & 1 == 1


@inline
def step_length(random: Random, longest: int) -> int:
    """From 1 to `longest`. Each order of magnitude is somewhat rarer than the one before."""
    drawn, size = bits(random), 1
    while drawn & 7 < 5 and 2 * size <= longest and drawn > 7:
        drawn, size = drawn >> 3, 2 * size
    return size + below(random, min(size, longest - size + 1))


@inline
def uniform(random: Random) -> float:
    """Above 0, and 1 at most."""
    return (bits(random) + 0.5) * 2.0**-63


@inline
def exponential(random: Random) -> float:
    return -math.log(uniform(random))
