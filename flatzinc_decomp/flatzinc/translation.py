"""From parsed FlatZinc to a `Problem`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import prod

from flatzinc_decomp.core.deadline import in_time
from flatzinc_decomp.errors import InputError, UnsupportedModelError
from flatzinc_decomp.flatzinc.builder import ALIASES, Builder
from flatzinc_decomp.flatzinc.floats import FLOAT_CONSTRAINTS, Floats
from flatzinc_decomp.flatzinc.goals import objective_of
from flatzinc_decomp.flatzinc.origins import where
from flatzinc_decomp.flatzinc.problem import Array, Listing, Output, Phase
from flatzinc_decomp.flatzinc.syntax import Call, Expression, FlatConstraint, FlatModel
from flatzinc_decomp.kinds.base import LOWERERS
from flatzinc_decomp.minizinc.markers import MARKERS, Declared
from flatzinc_decomp.minizinc.model_text import unquoted

_ADVICE = (
    "If this FlatZinc was made for another solver, compile the model for Noodle: "
    "`minizinc --solver noodle MODEL DATA`, or `noodle solve MODEL DATA`."
)


def lower(model: FlatModel, declared: Sequence[Declared] = (), deadline: float | None = None) -> Builder:
    _refuse_unsupported(model)
    try:
        to = Builder(model)
        for constraint in in_time(model.constraints, deadline, "reading the FlatZinc"):
            if constraint.name in LOWERERS and constraint.name not in ALIASES:
                to.add(constraint)
        floats = Floats(to, model)
        floats.lower([constraint for constraint in model.constraints if constraint.name in FLOAT_CONSTRAINTS], deadline)
        _read_markers(to, floats, [each for each in model.constraints if each.name in MARKERS], declared)
        to.problem.outputs = list(_outputs(to, floats, model))
        _read_search(to, model.search)
        to.problem.objective = objective_of(to, floats, model)
        to.problem.reals = floats.reals
    except KeyError as error:
        raise InputError(f"the FlatZinc uses {error} where it needs a declared constant or variable") from None
    except (TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
        raise InputError(f"the FlatZinc has arguments of the wrong type or number ({error})") from None
    return to


def _read_markers(to: Builder, floats: Floats, markers: Sequence[FlatConstraint], declared: Sequence[Declared]) -> None:
    """The model's arrays, in its order. An optional array `x` is followed by the Booleans `x_occurs`."""
    problem = to.problem
    problem.keeps_redundant = any(marker.name == "noodle_keep_redundant" for marker in markers)
    found: list[list[Array]] = [[] for _ in declared]
    arrays = (marker for marker in markers if marker.name.endswith("_array"))
    for marker in sorted(arrays, key=lambda marker: marker.name == "noodle_occurs_array"):
        number, ends, entries = map(to.value, marker.arguments)
        about, index_sets = declared[number], tuple(zip(ends[::2], ends[1::2], strict=True))
        if prod(high - low + 1 for low, high in index_sets) != len(entries):
            index_sets = ((1, len(entries)),)  # the arrays within it differ in size
        if marker.name == "noodle_float_array":
            problem.listings[about.name] = Listing(index_sets, tuple(floats.float(x).formula for x in entries))
        elif marker.name == "noodle_json_array":
            problem.listings[about.name] = Listing(index_sets, constants=tuple(json.loads(x.text) for x in entries))
        else:
            name = occurs_name(about.name, declared) if marker.name == "noodle_occurs_array" else about.name
            cells, is_boolean = to.vars(marker.arguments[2]), marker.name != "noodle_int_array"
            found[number].append(Array(name, about.source, index_sets, cells, is_boolean, about.has_value))
    for marker in (marker for marker in markers if marker.name == "noodle_names"):
        number, names, members = map(to.value, marker.arguments)
        array = found[number][0] = replace(found[number][0], value_names=tuple(unquoted(x.text) for x in names))
        problem.listings[array.name] = Listing(array.index_sets, constants=tuple(json.loads(x.text) for x in members))
    problem.arrays = [array for own in found for array in own]


def occurs_name(name: str, declared: Sequence[Declared]) -> str:
    name += "_occurs"
    while any(other.name == name for other in declared):
        name += "_"
    return name


def _refuse_unsupported(model: FlatModel) -> None:
    for declaration in model.declarations:
        if declaration.is_variable and declaration.type == "set":
            raise InputError(f"the set variable {declaration.name} has to be turned into Booleans. {_ADVICE}")
    known = {*LOWERERS, *ALIASES, *MARKERS, *FLOAT_CONSTRAINTS}
    for constraint in model.constraints:
        if constraint.name not in known:
            raise UnsupportedModelError(
                f"{where(constraint.annotations.path)}the constraint {constraint.name} is not supported. "
                + ("Give that predicate a definition." if constraint.annotations.path else _ADVICE)
            )


def _outputs(to: Builder, floats: Floats, model: FlatModel) -> Iterator[Output]:
    for declaration in (declaration for declaration in model.declarations if declaration.annotations.others):
        name, shape = declaration.name, declaration.annotations.argument("output_array")
        if shape is None and "output_var" not in declaration.annotations.others:
            continue
        index_sets = tuple(each.ranges[0] if each.ranges else (1, 0) for each in to.value(shape or ()))
        entries = (name,) if shape is None else to.value(name)
        if declaration.type == "float":
            values = [floats.float(entry) for entry in entries]
            cells = tuple(to.var(0) if to.problem.domains[v.scaled.x].is_fixed else v.scaled.x for v in values)
            yield Output(name, index_sets, cells, False, tuple(value.formula for value in values))
        else:
            yield Output(name, index_sets, to.vars(entries), declaration.type == "bool")


def _read_search(to: Builder, annotations: Sequence[Expression]) -> None:
    """Annotations that are not understood are passed over."""
    for annotation in annotations:
        match annotation:
            case Call("seq_search" | "warm_start_array", (tuple() as parts,)):
                _read_search(to, parts)
            case Call("int_search" | "bool_search", (xs, variable_choice, value_choice, *_)):
                to.problem.search.append(Phase(to.vars(xs), str(variable_choice), str(value_choice)))
            case Call("warm_start", (xs, values)):
                for x, value in zip(to.value(xs), to.value(values), strict=False):
                    if x in to.variables and isinstance(value, int):
                        to.problem.warm_start.setdefault(to.variables[x], value)
