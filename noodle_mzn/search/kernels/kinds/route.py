"""Values along a route, such as loads and arrival times: a cycle whose elements select a chain and never a loop.

A move recomputes only the members downstream of what it changed, each once, in topological order (Kahn's algorithm).
Members on or behind a loop take the low end of their range. That happens only while the circuit is broken.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.base import Vars
from noodle_mzn.search.kernels.network.layout import Node, State, write
from noodle_mzn.search.kernels.network.methods import encodes, initialise, notify, output, settle
from noodle_mzn.search.kernels.network.readers import END, NEXT, OWNER
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.structs import Array, Struct, integers, packed

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder

# The cache of a node: two numbers, then a record for each member, then its lists.
_NOTIFIED_IN, _NOTIFIED_COUNT, _HEADER = range(3)
_IS_AFFECTED, _WAITS_FOR, _FIRST_ARC, _END_ARC, _RECORD = range(5)
_ALL = -1


@dataclass(frozen=True, slots=True)
class Route:
    """Its members are sums, arithmetic, lookups and shared elements, and no element's index is a member."""

    targets: Vars


class Source(Struct):
    """A member or an input of the route, and the members that read it."""

    first_reader: int
    end_reader: int
    selected_by: int
    """The list of the elements that select it, or `END`."""


class RouteLayout(Struct):
    sources: Array[Source]
    """The members, then the node's terms."""
    readers: Array[int]
    # In the cache:
    notified: int
    affected: int
    ready: int
    arcs: int


class RouteNode(Node):
    first_member: int
    member_count: int
    layout: RouteLayout
    cache: int
    looped: int
    """The address of the number of members on or behind a loop, which are listed after it."""


@encodes(Route)
def _encode(to: "Encoder", route: Route) -> Node:
    watched, lists, first, count = to.watched_by_members(), to.inner.reader_lists, to.number + 1, len(route.targets)
    inputs = sorted((watched.keys() | lists.keys()) - set(route.targets))
    to.watch(inputs)
    sources, readers = [], list[int]()
    for x in (*route.targets, *inputs):
        own = [node - first for node in watched.get(x, ())]
        sources.append(
            Source(first_reader=len(readers), end_reader=len(readers) + len(own), selected_by=lists.get(x, END))
        )
        readers += own
    layout = RouteLayout(
        sources=packed(Source, sources),
        readers=integers(readers),
        notified=to.reserve_cache(len(inputs)),
        affected=to.reserve_cache(count),
        ready=to.reserve_cache(count),
        arcs=to.reserve_cache(len(readers) + count),
    )
    to.writes += count + 1
    cache, looped = to.reserve_cache(_HEADER + _RECORD * count), to.reserve(1 + count)
    return RouteNode(first_member=first, member_count=count, layout=layout, cache=cache, looped=looped)


@implements(initialise)
@kernel
def _notify_all(state: State, node: RouteNode) -> None:
    state.cache[node.cache + _NOTIFIED_IN] = state.move
    state.cache[node.cache + _NOTIFIED_COUNT] = _ALL


@implements(notify)
@kernel
def _note_input(state: State, node: RouteNode, place: int, old: int, new: int) -> bool:
    cache = state.cache
    if cache[node.cache + _NOTIFIED_IN] != state.move:  # that move was given up half way
        cache[node.cache + _NOTIFIED_IN], cache[node.cache + _NOTIFIED_COUNT] = state.move, 0
    cache[node.layout.notified + cache[node.cache + _NOTIFIED_COUNT]] = place
    cache[node.cache + _NOTIFIED_COUNT] += 1
    return True


@inline
def _record(node: RouteNode, member: int) -> int:
    return node.cache + _HEADER + _RECORD * member


@inline
def _affect(state: State, node: RouteNode, member: int, count: int) -> int:
    """Add the member to the `count` affected ones, and return their new number."""
    record = _record(node, member)
    if state.cache[record + _IS_AFFECTED]:
        return count
    state.cache[record + _IS_AFFECTED], state.cache[record + _WAITS_FOR] = 1, 0
    state.cache[node.layout.affected + count] = member
    return count + 1


@inline
def _list_readers(state: State, node: RouteNode, source: Source, end: int) -> int:
    """Write them into the cache from `end` on, and return where they end."""
    for at in range(source.first_reader, source.end_reader):
        state.cache[end] = node.layout.readers[at]
        end += 1
    link = state.values[source.selected_by] if source.selected_by != END else END
    while link != END:
        state.cache[end] = state.values[link + OWNER] - node.first_member
        end += 1
        link = state.values[link + NEXT]
    return end


@kernel
def _affected_directly(state: State, node: RouteNode) -> int:
    """The readers of the inputs that changed, and the members that were looped. Elements follow their indexes."""
    cache, layout, nodes, count = state.cache, node.layout, state.network.nodes, 0
    notified, cache[node.cache + _NOTIFIED_COUNT] = cache[node.cache + _NOTIFIED_COUNT], 0
    if notified == _ALL:
        for member in range(node.member_count):
            initialise(state, nodes[node.first_member + member])
            count = _affect(state, node, member, count)
    for at in range(notified):
        source = layout.sources[node.member_count + cache[layout.notified + at]]
        for arc in range(layout.arcs, _list_readers(state, node, source, layout.arcs)):
            notify(state, nodes[node.first_member + cache[arc]], 0, 0, 0)
            count = _affect(state, node, cache[arc], count)
    for at in range(state.values[node.looped]):
        count = _affect(state, node, state.values[node.looped + 1 + at], count)
    return count


@kernel
def _affected_downstream(state: State, node: RouteNode, count: int) -> int:
    """Also notes the arcs between the affected members, and how many each waits for."""
    cache, layout, at, end = state.cache, node.layout, 0, node.layout.arcs
    while at < count:
        member, first = cache[layout.affected + at], end
        end = _list_readers(state, node, layout.sources[member], first)
        cache[_record(node, member) + _FIRST_ARC], cache[_record(node, member) + _END_ARC] = first, end
        for arc in range(first, end):
            count = _affect(state, node, cache[arc], count)
            cache[_record(node, cache[arc]) + _WAITS_FOR] += 1
        at += 1
    return count


@inline
def _put(state: State, at: int, value: int) -> None:
    if state.values[at] != value:
        write(state, at, value)


@inline
def _recompute(state: State, member: Node) -> None:
    old = state.values[member.target]
    if member.is_sum:
        initialise(state, member)
    new, state.values[member.target] = output(state, member), old
    _put(state, member.target, new)


@kernel
def _note_loops(state: State, node: RouteNode, count: int) -> None:
    """The affected members that were never reached."""
    looped = 0
    for at in range(node.layout.affected, node.layout.affected + count):
        member = state.cache[at]
        if state.cache[_record(node, member) + _IS_AFFECTED]:
            state.cache[_record(node, member) + _IS_AFFECTED] = 0
            target = state.network.nodes[node.first_member + member].target
            _put(state, target, state.network.variables[target].low)
            looped += 1
            _put(state, node.looped + looped, member)
    _put(state, node.looped, looped)


@implements(settle)
@kernel
def _follow_routes(state: State, node: RouteNode) -> int:
    cache, layout = state.cache, node.layout
    count = _affected_downstream(state, node, _affected_directly(state, node))
    done = end = layout.ready
    for at in range(layout.affected, layout.affected + count):
        if cache[_record(node, cache[at]) + _WAITS_FOR] == 0:
            cache[end] = cache[at]
            end += 1
    while done < end:
        record = _record(node, cache[done])
        _recompute(state, state.network.nodes[node.first_member + cache[done]])
        cache[record + _IS_AFFECTED] = 0
        done += 1
        for arc in range(cache[record + _FIRST_ARC], cache[record + _END_ARC]):
            reader = _record(node, cache[arc])
            cache[reader + _WAITS_FOR] -= 1
            if cache[reader + _WAITS_FOR] == 0:
                cache[end] = cache[arc]
                end += 1
    if done - layout.ready < count or state.values[node.looped] > 0:
        _note_loops(state, node, count)
    state.work += 4 * count
    return node.member_count
