"""NDL's meaning, written down as plainly as possible from docs/ndl.md. It is the oracle for both engines."""

from itertools import pairwise, permutations, product, takewhile

from noodle_mzn.ndl.attributes import attributes
from noodle_mzn.ndl.named_sets import index_set_names, named_sets


class Interpreter:
    """A state is a tuple of the cells' values, and an answer is a state with the variables' bindings."""

    def __init__(self, graph):
        self.graph = graph
        self.sets = named_sets(graph)
        self.places = [(array, index) for array in graph.decision_types for index in array.indexes()]
        self.arcs = {}
        for constraint in graph.constraints:
            for arc in [constraint.arc] if constraint.arc else permutations(constraint.scope, 2):
                for label in (constraint.type, "any"):
                    self.arcs.setdefault(label, {}).setdefault(arc, []).append(constraint)

    def neighbours(self, program, start):
        graph, found, self.start = self.graph, [], self.graph.evaluate(start)
        for state, _ in self.run(program, start, {}):
            result = tuple(graph.evaluate(state)[: graph.cell_count])
            own = [x for x in range(graph.cell_count) if x not in graph.derived]
            if any(result[x] != start[x] for x in own) and all(result[x] in graph.domains[x] for x in own):
                found.append(result)
        return found

    def fragments(self, program, start):
        """A state goes on past the cells with those that are open."""
        graph, found, self.start = self.graph, [], self.graph.evaluate(start)
        for state, _ in self.run(program, start, {}):
            opened = tuple(sorted(set(state[len(start) :]) & set(graph.free_cells)))
            edits = {
                x: state[x] for x in range(len(start)) if state[x] != start[x] and x not in (*opened, *graph.derived)
            }
            if opened and all(value in graph.domains[x] for x, value in edits.items()):
                found.append((edits, opened))
        return found

    def run(self, program, state, bound):
        if not program:
            yield state, bound
            return
        for after, bindings in self.step(program[0], state, bound):
            yield from self.run(program[1:], after, bindings)

    def step(self, atom, state, bound):
        given = [bound.get(name) for name in atom.arguments]
        if atom.body:
            return [(self.loop(atom, state, bound, *given), bound)]
        if atom.name == "relax":
            return [((*state, *given), bound)]
        if atom.name in ("reverse", "insert", "exchange", "swap_tails", "reverse_path"):
            changes = getattr(self, atom.name)(state, atom.label, *given)
            return [] if changes is None else [(tuple(changes.get(x, old) for x, old in enumerate(state)), bound)]
        if atom.name in ("set", "swap", "swap_all", "flip"):
            return [(after, bound) for after in self.modify(atom.name, state, *given)]
        return [
            (state, bound | dict(zip(atom.arguments, row, strict=True)))
            for row in self.rows(atom, state, given)
            if all(wanted in (None, value) for wanted, value in zip(given, row, strict=True))
        ]

    def rows(self, atom, state, given):
        arcs, state = self.arcs.get(atom.label, {}), state[: len(self.places)]
        match atom.name:
            case "constraint":
                return sorted(arcs)
            case "variable":
                return [(*at, x) for x, (array, at) in enumerate(self.places) if atom.label in ("", array.name)]
            case "value":
                return enumerate(state)
            case "constant":
                return [(value,) for value in self.sets[atom.label]]
            case "successor":
                return [(given[1] - 1, given[1]) if given[0] is None else (given[0], given[0] + 1)]
            case "plus":
                i, j, k = given
                return [(k - j, j, k) if i is None else (i, k - i, k) if j is None else (i, j, i + j)]
            case "attribute":
                return self.attribute(atom.label).items()
            case "stretch":
                return [(a, b) for a in range(len(state)) for b in self.line(atom.label, a) if a <= b]
            case "nearby" | "tight" | "points_to" | "path_end" | "leads_to":
                cells = range(len(state))
                pairs = product(*(cells if x is None else [x] for x in given))
                return [pair for pair in pairs if getattr(self, atom.name)(state, *pair)]
            case "between":
                a, b, c = given
                ahead = self.path(state, a)[1:]
                return [given] * (len({a, b, c}) == 3 and b in ahead and c not in ahead[: ahead.index(b)])
            case "is_satisfied" | "is_violated":
                on_arc = arcs.get(tuple(given), [])
                holds = all(self.holds(constraint, state, *given) for constraint in on_arc)
                return [given] * (bool(on_arc) and holds == (atom.name == "is_satisfied"))
        return [given] * {"=": given[0] == given[1], "\\=": given[0] != given[1], "<": given[0] < given[1]}[atom.name]

    def attribute(self, label):
        readings = sorted(attributes(self.graph).get(label, {}).items())
        return {x: constant + (0 if y is None else self.start[y]) for x, (y, constant) in readings}

    def nearby(self, state, a, b):
        array = self.places[a][0]
        low, high = sorted((state[a], state[b]))
        return a != b and b in array.cells and not any(low < state[x] < high for x in array.cells)

    def tight(self, state, a, b):
        lasts, arcs = self.attribute("duration"), self.arcs.get("any", {})
        return a in lasts and b in lasts and state[a] + lasts[a] == state[b] and ((a, b) in arcs or (b, a) in arcs)

    def points_to(self, state, a, b):
        return self.places[a][0] is self.places[b][0] and self.places[b][1] == (state[a],)

    def path_end(self, state, a, b):
        def goes_on(x):
            return any(self.points_to(state, x, y) for y in self.graph.free_cells)

        return len(self.places[a][1]) == 1 and b == next((x for x in self.path(state, a) if not goes_on(x)), None)

    def leads_to(self, state, a, b):
        return b in list(takewhile(self.graph.free_cells.__contains__, self.path(state, a)))[1:]

    def reverse_path(self, state, _, a, b):
        paths = [(self.path(state, x), y) for x, y in ((a, b), (b, a)) if self.leads_to(state, x, y)]
        if not paths:
            return None
        first, *inner = min((path[: path.index(end) + 1] for path, end in paths), key=len)
        order = [first, *reversed(inner)]
        return {x: self.places[y][1][0] for x, y in pairwise(order)} | {inner[0]: state[inner[-1]]}

    def line(self, axis, cell):
        array, own = self.places[cell]
        axes = index_set_names(self.graph)[array.name]

        def rest(index):
            return [each for name, each in zip(axes, index, strict=True) if name != axis]

        return [x for x in array.cells if axis in axes and rest(self.places[x][1]) == rest(own)]

    def span(self, axis, a, b):
        """The cells from one to the other, in that order."""
        line = self.line(axis, a)
        return sorted((x for x in line if b in line and min(a, b) <= x <= max(a, b)), reverse=a > b)

    def reverse(self, state, axis, a, b):
        cells = self.span(axis, a, b)
        return {x: state[y] for x, y in zip(cells, reversed(cells), strict=True)} if cells else None

    def insert(self, state, axis, a, b, c):
        cells, line = self.span(axis, a, b), self.line(axis, c)
        if not cells or not line or c in cells:
            return None
        return self.spliced(state, axis, cells, [], c, line.index(c) + (a in line and c > a))

    def exchange(self, state, axis, a, b, c, d):
        one, other = self.span(axis, a, b), self.span(axis, c, d)
        if not one or not other or set(one) & set(other):
            return None
        return self.spliced(state, axis, one, other, c, self.line(axis, c).index(min(other)))

    def swap_tails(self, state, axis, a, b):
        one, other = self.line(axis, a), self.line(axis, b)
        return self.exchange(state, axis, a, one[-1], b, other[-1]) if one and other else None

    def spliced(self, state, axis, one, other, anchor, place):
        """`one` goes to that place of the anchor's line, and `other` to where `one` began."""
        own, theirs = self.line(axis, one[0]), self.line(axis, anchor)

        def refilled(line):
            cells = []
            for at, x in enumerate([*line, None]):
                cells += one * (line == theirs and at == place) + other * (x == min(one))
                cells += [x] * (x not in (*one, *other, None))
            return cells

        changes = {}
        for line, rival in ((own, theirs), (theirs, own)):
            sources = refilled(line) + refilled(rival)[len(rival) :]
            changes |= {x: state[y] for x, y in zip(line, sources, strict=False)}
        return changes

    def path(self, state, a):
        return [a, *(b for _, b in self.pairs("iterate", state, a, None))]

    def holds(self, constraint, state, a, b):
        values, owners = self.graph.evaluate(state), constraint.owners
        if owners is None:
            return constraint.relation.holds(values)
        pairs = [(i, j) for i, j in permutations(range(len(owners)), 2) if a in owners[i] and b in owners[j]]
        return not any(constraint.relation.clash(values, i, j) for i, j in pairs)

    def modify(self, name, state, cell, *rest):
        changes = {cell: rest[0]}
        if name == "swap":
            changes = {cell: state[rest[0]], rest[0]: state[cell]}
        elif name == "swap_all":
            (array, one), (other_array, other) = self.places[cell], self.places[rest[0]]
            if array is not other_array:
                return []
            alongside = [
                (x, own, at)
                for x, (own, at) in enumerate(self.places)
                if own.index_sets[: len(one)] == array.index_sets
            ]
            value_at = {(own.name, at): state[x] for x, own, at in alongside}
            twins = {one: other, other: one}
            changes = {
                x: value_at[own.name, twins[at[: len(one)]] + at[len(one) :]]
                for x, own, at in alongside
                if at[: len(one)] in twins
            }
        elif name == "flip":
            if state[cell] not in rest:
                return []
            changes = {cell: sum(rest) - state[cell]}
        return [tuple(changes.get(x, value) for x, value in enumerate(state))]

    def loop(self, atom, state, bound, first=None, second=None, *_):
        def attempt(body, bindings):
            nonlocal state
            answer = next(self.run(body, state, bindings), None)
            state = answer[0] if answer else state
            return answer is not None

        def round_(a, b):
            return attempt(atom.body, bound | dict(zip(atom.arguments[-2:], (a, b), strict=True)))

        if atom.name == "for_each":
            for _, bindings in self.step(atom.body[0], state, bound):
                attempt(atom.body[1:], bindings)
        elif atom.name.startswith("bfs"):
            arcs = sorted(arc[:: -1 if "inverted" in atom.name else 1] for arc in self.arcs.get(atom.label, ()))
            visited = [first]
            for a in visited:
                visited += [b for source, b in arcs if source == a and b not in visited and round_(a, b)]
        else:
            all(round_(a, b) for a, b in self.pairs(atom.name, state, first, second))
        return state

    def pairs(self, name, state, first, second):
        if name == "walk":
            return pairwise(range(first, second + 1) if first <= second else range(first, second - 1, -1))
        if name == "walk_inward":
            return [(first + k, second - k) for k in range(second - first) if first + k < second - k]
        array = self.places[first][0]
        index = {x: at[0] for x, (own, at) in enumerate(self.places) if own is array and len(at) == 1}
        path = [first]
        while index:
            last = path[-1]
            linked = [x for x in index if (state[last] == index[x] if name == "iterate" else state[x] == index[last])]
            if not linked or linked[0] in path:
                break
            path.append(linked[0])
        return pairwise(path)
