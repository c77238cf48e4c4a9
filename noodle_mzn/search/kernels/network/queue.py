"""The nodes that wait to be refreshed. The first in the network's order comes out first.

Each has a bit in `State.queue`, and each word of those that is not zero has a bit in `State.queue_summary`.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from noodle_mzn.search.kernels.network.layout import State
from noodle_mzn.search.kernels.runtime.jit import inline


@inline
def enqueue(state: State, number: int) -> None:
    word = number >> 6
    state.queued += 1 - (state.queue[word] >> (number & 63) & 1)
    state.queue[word] |= 1 << (number & 63)
    state.queue_summary[word >> 6] |= 1 << (word & 63)


@inline
def first_queued(state: State) -> int:
    """The queue is not empty."""
    group = 0
    while state.queue_summary[group] == 0:
        group += 1
    word: int = (group << 6) + trailing_zeros(state.queue_summary[group])
    number: int = (word << 6) + trailing_zeros(state.queue[word])
    return number


@inline
def dequeue(state: State, number: int) -> int:
    """Takes a queued node off, and returns the change of its sum."""
    word, change = number >> 6, state.pending[number]
    state.queue[word] ^= 1 << (number & 63)
    state.queue_summary[word >> 6] ^= int(state.queue[word] == 0) << (word & 63)
    state.queued -= 1
    state.pending[number] = 0
    return change
