"""The items of a node whose part of its cache may be out of date.

A cache is never undone. So an item stays stale until the node has caught up with it in a later move than the one that
touched it. From its address on, the set holds its size, the move that last touched each item, and a list of the items.
"""

from noodle_mzn.search.kernels.network.layout import State
from noodle_mzn.search.kernels.runtime.jit import inline, kernel


def stale_set_size(items: int) -> int:
    return 1 + 2 * items


@inline
def first_stale(address: int, items: int) -> int:
    """Where the list starts. Its length is at `address`."""
    return address + 1 + items


@kernel
def touch(state: State, address: int, items: int, item: int) -> None:
    cache = state.cache
    if cache[address + 1 + item] == 0:
        cache[first_stale(address, items) + cache[address]] = item
        cache[address] += 1
    cache[address + 1 + item] = state.move


@kernel
def caught_up(state: State, address: int, items: int) -> None:
    """Only the items of the move under way stay stale, since it may yet be undone."""
    cache, first, kept = state.cache, first_stale(address, items), 0
    for at in range(first, first + cache[address]):
        if cache[address + 1 + cache[at]] == state.move:
            cache[first + kept] = cache[at]
            kept += 1
        else:
            cache[address + 1 + cache[at]] = 0
    state.work += cache[address]
    cache[address] = kept
