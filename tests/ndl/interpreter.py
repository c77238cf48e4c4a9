"""NDL's meaning, written down as plainly as possible from docs/ndl.md. It is the oracle for both engines."""

from itertools import pairwise, permutations

from noodle_mzn.ndl.named_sets import named_sets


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
        graph, found = self.graph, []
        for state, _ in self.run(program, start, {}):
            result = tuple(graph.evaluate(state)[: graph.cell_count])
            own = [x for x in range(graph.cell_count) if x not in graph.derived]
            if any(result[x] != start[x] for x in own) and all(result[x] in graph.domains[x] for x in own):
                found.append(result)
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
        if atom.name in ("set", "swap", "flip"):
            return [(after, bound) for after in self.modify(atom.name, state, *given)]
        return [
            (state, bound | dict(zip(atom.arguments, row, strict=True)))
            for row in self.rows(atom, state, given)
            if all(wanted in (None, value) for wanted, value in zip(given, row, strict=True))
        ]

    def rows(self, atom, state, given):
        arcs = self.arcs.get(atom.label, {})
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
            case "is_satisfied" | "is_violated":
                on_arc = arcs.get(tuple(given), [])
                holds = all(self.holds(constraint, state, *given) for constraint in on_arc)
                return [given] * (bool(on_arc) and holds == (atom.name == "is_satisfied"))
        return [given] * {"=": given[0] == given[1], "\\=": given[0] != given[1], "<": given[0] < given[1]}[atom.name]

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
