"""Every atom of NDL, declared once. The parser, the type checker, the grammar and the manual's table follow."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from noodle_mzn.ndl.attributes import DURATION
from noodle_mzn.ndl.signature import Signature, Type

Role = Literal["selector", "filter", "modifier", "combinator"]
Typings = Iterator[tuple[str, tuple[Type, ...]]]


class Form(NamedTuple):
    """One way to use an atom in a model: a label, and a type for each argument."""

    name: str
    label: str
    types: tuple[Type, ...]


@dataclass(frozen=True)
class Declaration:
    """A selector binds those of its arguments that are free. Any other atom needs them bound, but for its `A-B`."""

    name: str
    role: Role
    parameters: tuple[str, ...]
    typings: Callable[[Signature], Typings]
    meaning: str
    reading: str
    """An instruction in plain English, with `{label}` and `{0}`, `{1}`, ... for the arguments."""
    label: Literal["", "constraint type", "set", "index set", "array", "attribute"] = ""
    locals: int = 0
    """How many of the last arguments the combinator binds in each round."""
    symmetric: int = 0
    """How many of the last arguments may be written in any order."""
    needs_bound: int = 0
    """A selector has endless answers unless this many arguments are bound."""
    has_selector: bool = False
    """A combinator whose body starts with a selector."""
    is_idle_on_one: bool = False
    """It does nothing where its two arguments are one variable."""
    is_total: Callable[[str, tuple[bool, ...]], bool] = lambda label, bound: False
    """Whether it has exactly one answer, with this label and these arguments bound."""
    in_paper: bool = True
    is_bred: bool = True
    """An atom that is half a textbook move by itself is not, so that evolution's finds are its own."""
    weight: float = 1
    relaxing_weight: float = 1
    """How often evolution picks it among the atoms of its role: for an operator that edits, and one that relaxes."""
    edits_need: Literal["", "routes", "tasks"] = ""
    """Each atom widens the search, so some are tried in edits only where the model has these."""
    is_worth_trying: Callable[[Signature, Form], bool] = lambda signature, form: True
    """Evolution leaves out the other forms. A user may still write them."""

    @property
    def takes_indexes(self) -> bool:
        """It has one index argument for each dimension of its array, and then the cell."""
        return self.label == "array"

    @property
    def relates(self) -> bool:
        return len(self.parameters) > 1

    @property
    def is_infix(self) -> bool:
        return not self.name.isidentifier()


def _arcs(signature: Signature) -> Typings:
    return ((label, ends) for label, pairs in signature.arcs.items() for ends in pairs)


def _indexed_cells(signature: Signature) -> Typings:
    several = len(signature.arrays) > 1
    return ((array.cell.name if several else "", (*array.indexes, array.cell)) for array in signature.arrays)


def _cell_and_value(signature: Signature) -> Typings:
    return (("", (array.cell, array.value)) for array in signature.arrays)


def _cell_and_two_values(signature: Signature) -> Typings:
    return (("", (array.cell, array.value, array.value)) for array in signature.arrays)


def _set_members(signature: Signature) -> Typings:
    return ((label, (type_,)) for label, type_ in signature.sets.items())


def _cells_of_one_domain(signature: Signature) -> Typings:
    return (("", (a.cell, b.cell)) for a in signature.arrays for b in signature.arrays if a.value == b.value)


def _two_integers(signature: Signature) -> Typings:
    return (("", (type_,) * 2) for type_ in signature.integer_types)


def _four_integers(signature: Signature) -> Typings:
    return (("", (type_,) * 4) for type_ in signature.integer_types)


def _two_of_a_type(signature: Signature) -> Typings:
    yield from (("", (array.cell,) * 2) for array in signature.arrays)
    yield from _two_integers(signature)


def _no_arguments(signature: Signature) -> Typings:
    yield "", ()


def _walks_along_arcs(signature: Signature) -> Typings:
    return ((label, (a, a, b)) for label, (a, b) in _arcs(signature))


def _walks_against_arcs(signature: Signature) -> Typings:
    return ((label, (b, b, a)) for label, (a, b) in _arcs(signature))


def _successor_arrays(signature: Signature) -> Typings:
    return (("", (array.cell,) * 3) for array in signature.arrays if array.indexes == (array.value,))


def _cells(signature: Signature) -> Typings:
    return (("", (array.cell,)) for array in signature.arrays)


def _two_cells_of_an_array(signature: Signature) -> Typings:
    return (("", (array.cell,) * 2) for array in signature.arrays if array.indexes)


def _two_nodes(signature: Signature) -> Typings:
    return ((label, types[:2]) for label, types in _successor_arrays(signature))


def _along_an_axis(count: int) -> Callable[[Signature], Typings]:
    return lambda signature: ((axis, (array.cell,) * count) for array in signature.arrays for axis in array.axes)


def _two_tasks(signature: Signature) -> Typings:
    return (("", (a, b)) for a in signature.tasks for b in signature.tasks)


def _three_integers(signature: Signature) -> Typings:
    return (("", (type_,) * 3) for type_ in signature.integer_types)


def _attributes(signature: Signature) -> Typings:
    return ((label, pair) for label, pairs in signature.attributes.items() for pair in pairs)


def _two_bound(label: str, bound: tuple[bool, ...]) -> bool:
    return sum(bound) == 2


def _adds_times(signature: Signature, form: Form) -> bool:
    return any(form.types[0] == value for _, value in signature.attributes.get(DURATION, ()))


def _is_on_routes(signature: Signature, form: Form) -> bool:
    return form.types[0] in signature.routes


def _only_first_bound(label: str, bound: tuple[bool, ...]) -> bool:
    return bound == (True, False)


def _only_cell_bound(label: str, bound: tuple[bool, ...]) -> bool:
    """With a label it also tests the cell's array, and so may fail."""
    return not label and bound[-1] and not any(bound[:-1])


def _one_bound(label: str, bound: tuple[bool, ...]) -> bool:
    return sum(bound) == 1


def _is_directed(signature: Signature, form: Form) -> bool:
    return form.label in signature.directed


def _counts_indexes(signature: Signature, form: Form) -> bool:
    return any(form.types[0] in array.indexes for array in signature.arrays)


# fmt: off
_DECLARATIONS = (
    Declaration("constraint", "selector", ("A", "B"), _arcs,
                "`A -> B` is an arc of type `c`.",
                "{0} and {1} are joined by {label}", label="constraint type", relaxing_weight=2),
    Declaration("variable", "selector", ("I", "T"), _indexed_cells,
                "`T` is the cell at index `I`. An array of k dimensions takes k indexes. "
                "The array's name may be left out if it is the only decision array.",
                "{cell} is the cell {label}[{indexes}]", label="array", is_total=_only_cell_bound,
                relaxing_weight=2),
    Declaration("value", "selector", ("T", "D"), _cell_and_value,
                "`T` now has the value `D`.",
                "{0} holds {1}", is_total=_only_first_bound),
    Declaration("constant", "selector", ("D",), _set_members,
                "`D` is a member of the set `s`.",
                "{0} is in the set {label}", label="set", relaxing_weight=0.2),
    Declaration("successor", "selector", ("I", "J"), _two_integers,
                "`J` is `I + 1`. One of them must be bound.",
                "{1} is {0} + 1", needs_bound=1, is_total=_one_bound, in_paper=False, weight=0.3),
    Declaration("plus", "selector", ("I", "J", "K"), _three_integers,
                "`K` is `I + J`. Two of them must be bound.",
                "{2} is {0} + {1}", needs_bound=2, is_total=_two_bound, in_paper=False,
                relaxing_weight=0, is_worth_trying=_adds_times),
    Declaration("attribute", "selector", ("T", "D"), _attributes,
                "When the move began, the derived array `a` had the value `D` at `T`'s index. "
                "The attribute `duration` is the length of the task that starts at `T`.",
                "the {label} of {0} is {1}", label="attribute", in_paper=False, weight=0.3,
                relaxing_weight=2),
    Declaration("nearby", "selector", ("A", "B"), _two_cells_of_an_array,
                "Two cells of one array, with no value of that array strictly between theirs.",
                "{0} and {1} hold equal or neighbouring values", symmetric=2, in_paper=False,
                edits_need="tasks", relaxing_weight=0.6),
    Declaration("tight", "selector", ("A", "B"), _two_tasks,
                "A constraint joins the two, and the task `B` starts just when the task `A` ends.",
                "{1} starts just when {0} ends", in_paper=False, weight=2, relaxing_weight=2),
    Declaration("points_to", "selector", ("A", "B"), _two_nodes,
                "`A`'s value is the index of `B`, a cell of the same array.",
                "{0} points to {1}", in_paper=False, weight=3, edits_need="routes"),
    Declaration("path_end", "selector", ("A", "B"), _two_nodes,
                "Following successors from `A`, `B` is the last cell before a fixed cell or a value that is no index.",
                "{1} is the end of the route through {0}", in_paper=False, is_worth_trying=_is_on_routes),
    Declaration("leads_to", "selector", ("A", "B"), _two_nodes,
                "Two different cells. Successors lead from `A` to `B`, and all cells on the way are free.",
                "{1} is further along the route through {0}", in_paper=False, is_bred=False),
    Declaration("stretch", "selector", ("A", "B"), _along_an_axis(2),
                "The cells are in one line along the index set `i`, and `B` is `A` or comes after it.",
                "a stretch along {label} runs from {0} to {1}", label="index set", in_paper=False, is_bred=False),
    Declaration("between", "filter", ("A", "B", "C"), _successor_arrays,
                "Three different cells. Following successors from `A`, `B` comes before `C`.",
                "{1} lies on the way from {0} to {2}", in_paper=False, edits_need="routes", relaxing_weight=0),
    Declaration("is_satisfied", "filter", ("A", "B"), _arcs,
                "The arc exists, and its constraint now holds.",
                "{label} holds between {0} and {1}", label="constraint type", weight=0.7, relaxing_weight=0),
    Declaration("is_violated", "filter", ("A", "B"), _arcs,
                "The arc exists, and its constraint is now broken.",
                "{label} is broken between {0} and {1}", label="constraint type", weight=0.7, relaxing_weight=0),
    Declaration("=", "filter", ("A", "B"), _two_of_a_type,
                "The same cell, or the same integer.",
                "{0} is {1}", symmetric=2, is_idle_on_one=True, weight=0.4),
    Declaration("\\=", "filter", ("A", "B"), _two_of_a_type,
                "Different cells, or different integers.",
                "{0} is not {1}", symmetric=2, weight=3),
    Declaration("<", "filter", ("I", "J"), _two_integers,
                "Compares integers.",
                "{0} is less than {1}", weight=0.7),
    Declaration("set", "modifier", ("T", "D"), _cell_and_value,
                "Assigns.",
                "set {0} to {1}", relaxing_weight=0),
    Declaration("swap", "modifier", ("A", "B"), _cells_of_one_domain,
                "Exchanges two values.",
                "swap the values of {0} and {1}", symmetric=2, is_idle_on_one=True, weight=3, relaxing_weight=0),
    Declaration("swap_all", "modifier", ("A", "B"), _two_cells_of_an_array,
                "Swaps two cells of one array, and what stands at their indexes in the arrays alongside it.",
                "swap {0} and {1}, and what the other arrays hold at their indexes", symmetric=2, is_idle_on_one=True,
                in_paper=False, is_bred=False),
    Declaration("flip", "modifier", ("T", "D1", "D2"), _cell_and_two_values,
                "Changes `D1` to `D2`, or `D2` to `D1`. Fails if `T` holds neither.",
                "change {0} from {1} to {2} or back, provided that it holds one of them", symmetric=2,
                relaxing_weight=0),
    Declaration("reverse", "modifier", ("A", "B"), _along_an_axis(2),
                "Reverses the stretch between two cells of one line.",
                "reverse the stretch along {label} from {0} to {1}", label="index set", symmetric=2,
                is_idle_on_one=True, in_paper=False, is_bred=False),
    Declaration("insert", "modifier", ("A", "B", "C"), _along_an_axis(3),
                "Takes the stretch from `A` to `B` out, and puts it before `C`, or behind a later `C` of its own line.",
                "move the stretch along {label} from {0} to {1} to where {2} is", label="index set",
                in_paper=False, is_bred=False),
    Declaration("exchange", "modifier", ("A", "B", "C", "T"), _along_an_axis(4),
                "The stretch from `A` to `B` and that from `C` to `T` change places. Their lengths may differ.",
                "exchange the stretches along {label} from {0} to {1} and from {2} to {3}", label="index set",
                in_paper=False, is_bred=False),
    Declaration("swap_tails", "modifier", ("A", "B"), _along_an_axis(2),
                "Two lines exchange all from `A` and from `B` on.",
                "exchange the tails along {label} that start at {0} and at {1}", label="index set", symmetric=2,
                is_idle_on_one=True, in_paper=False, is_bred=False),
    Declaration("reverse_path", "modifier", ("A", "B"), _two_nodes,
                "2-opt: reverses the path after `A` up to `B`, or that after `B` up to `A` if it is shorter.",
                "reverse the path between {0} and {1}", is_idle_on_one=True, in_paper=False, is_bred=False),
    Declaration("relax", "modifier", ("T",), _cells,
                "Opens the cell: the result stands for every admissible way to fill its open cells.",
                "free {0}", in_paper=False, weight=0),
    Declaration("for_each", "combinator", (), _no_arguments,
                "Lists the selector's answers first, then runs the body for each. A failing body is skipped.",
                "for every case in which {selector}", has_selector=True, weight=2, relaxing_weight=8),
    Declaration("bfs_over", "combinator", ("Start", "A", "B"), _walks_along_arcs,
                "Breadth first from `Start`. Runs the body for each arc `A -> B` to an unvisited `B`; "
                "on success `B` is visited and queued.",
                "spread from {0} along {label}, from {1} to {2}, wherever this works",
                label="constraint type", locals=2, weight=2),
    Declaration("bfs_over_inverted", "combinator", ("Start", "A", "B"), _walks_against_arcs,
                "The same, along the arcs `B -> A`.",
                "spread from {0} backwards along {label}, from {1} to {2}, wherever this works",
                label="constraint type", locals=2, is_worth_trying=_is_directed),
    Declaration("iterate", "combinator", ("Start", "A", "B"), _successor_arrays,
                "`B` is the cell whose index was `A`'s value when the loop began, and the next round's `A`. "
                "Ends before it would revisit a cell, at a value that is no index, or when the body fails.",
                "follow the successors of {0}, from {1} to {2}, as long as this works", locals=2, weight=2),
    Declaration("iterate_reversed", "combinator", ("Start", "A", "B"), _successor_arrays,
                "The same, along predecessors: the lowest index, where there are several.",
                "follow the predecessors of {0}, from {1} to {2}, as long as this works", locals=2),
    Declaration("walk", "combinator", ("From", "To", "I", "J"), _four_integers,
                "`I-J` is each step of one on the way from `From` to `To`, up or down. Ends when the body fails.",
                "count from {0} to {1}, stepping from {2} to {3}, as long as this works",
                locals=2, in_paper=False, weight=0.7, is_worth_trying=_counts_indexes),
    Declaration("walk_inward", "combinator", ("From", "To", "I", "J"), _four_integers,
                "`I` counts up from `From` and `J` down from `To`, while `I < J`. Ends when the body fails.",
                "count {2} up from {0} and {3} down from {1} until they meet, as long as this works",
                locals=2, in_paper=False, weight=0.7, is_worth_trying=_counts_indexes),
)
# fmt: on

ATOMS = {declaration.name: declaration for declaration in _DECLARATIONS}
ALIASES = {"swap_values": "swap", "≠": "\\="}


def forms_of(signature: Signature) -> list[Form]:
    return [Form(atom.name, label, types) for atom in _DECLARATIONS for label, types in atom.typings(signature)]


def distinct_forms(signature: Signature) -> list[Form]:
    """The forms to generate programs from: of several equal sets, only the first."""
    bred = (form for form in forms_of(signature) if ATOMS[form.name].is_bred)
    return [form for form in bred if form.name != "constant" or form.label == form.types[0].name]
