"""Linked lists of the nodes that read a variable at present, as an element does with the entry that it selects.

A list is an address that holds its first link. Lists and links are in `State.values`, so a move's changes are undone.
"""

from noodle_mzn.search.kernels.network.layout import State, write
from noodle_mzn.search.kernels.runtime.jit import inline

END = 0
OWNER, NEXT, BACK, LIST, LINK = range(5)
"""A link's words, and their number. `BACK` is the address that holds the link."""
WRITES_TO_JOIN = 7


@inline
def join(state: State, link: int, head: int) -> None:
    """Move the link to this list, from the one that it is on."""
    values = state.values
    if values[link + LIST] == head:
        return
    if values[link + LIST] != END:
        following, back = values[link + NEXT], values[link + BACK]
        write(state, back, following)
        if following != END:
            write(state, following + BACK, back)
    following = values[head]
    if following != END:
        write(state, following + BACK, link + NEXT)
    write(state, link + NEXT, following)
    write(state, link + BACK, head)
    write(state, link + LIST, head)
    write(state, head, link)
    state.work += 4
