"""From parsed FlatZinc to a `Problem`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

from flatzinc_decomp.core.deadline import in_time
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.flatzinc.builder import ALIASES, Builder
from flatzinc_decomp.flatzinc.origins import frames
from flatzinc_decomp.flatzinc.parser import Call, Expression, FlatConstraint, FlatModel
from flatzinc_decomp.flatzinc.problem import Array, Output, Phase
from flatzinc_decomp.graph.model import Objective
from flatzinc_decomp.kinds.base import LOWERERS
from flatzinc_decomp.minizinc.flatten import Declared
from flatzinc_decomp.minizinc.model_text import unquoted

MARKERS = frozenset({"noodle_int_array", "noodle_bool_array", "noodle_names"})


def lower(model: FlatModel, declared: Sequence[Declared] = (), deadline: float | None = None) -> Builder:
    _refuse_unsupported(model)
    try:
        to = Builder(model)
        for constraint in in_time(model.constraints, deadline, "reading the FlatZinc"):
            if constraint.name not in MARKERS:
                to.add(constraint)
        to.problem.arrays = marked_arrays(to, model.constraints, declared)
        to.problem.outputs = list(_outputs(to, model))
        to.problem.search = list(_phases(to, model.search))
        if model.sense != "satisfy" and model.objective is not None:
            to.problem.objective = Objective(to.var(model.objective), model.sense)
    except KeyError as error:
        raise InputError(f"the FlatZinc uses {error} where it needs a declared constant or variable") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"the FlatZinc has arguments of the wrong type or number ({error})") from None
    return to


def marked_arrays(to: Builder, constraints: Sequence[FlatConstraint], declared: Sequence[Declared]) -> list[Array]:
    """The model's arrays, in its order. An optional array `x` is followed by the Booleans `x_occurs`."""
    found: list[list[Array]] = [[] for _ in declared]
    names: dict[int, tuple[str, ...]] = {}
    for marker in (constraint for constraint in constraints if constraint.name in MARKERS):
        number, entries = to.value(marker.arguments[0]), to.value(marker.arguments[1])
        if marker.name == "noodle_names":
            names[number] = tuple(unquoted(entry.text) for entry in entries)
            continue
        index_sets = tuple(zip(entries[::2], entries[1::2], strict=True))
        about, is_boolean = declared[number], marker.name == "noodle_bool_array"
        name = occurs_name(about.name, declared) if found[number] else about.name
        cells = to.vars(marker.arguments[2])
        found[number].append(Array(name, about.source, index_sets, cells, is_boolean, about.has_value))
    for number, value_names in names.items():
        found[number][0] = replace(found[number][0], value_names=value_names)
    return [array for arrays in found for array in arrays]


def occurs_name(name: str, declared: Sequence[Declared]) -> str:
    name += "_occurs"
    while any(other.name == name for other in declared):
        name += "_"
    return name


def _refuse_unsupported(model: FlatModel) -> None:
    for declaration in model.declarations:
        if declaration.is_variable and declaration.type == "float":
            raise InputError(
                f"{_where(declaration.annotations.path)}float variables are not supported. "
                "Scale them to integers; float parameters are fine."
            )
    for constraint in model.constraints:
        if not any(constraint.name in known for known in (LOWERERS, ALIASES, MARKERS)):
            raise InputError(f"{_where(constraint.annotations.path)}the constraint {constraint.name} is not supported")


def _where(path: str) -> str:
    return next((f"{PurePath(frame.file).name}:{frame.line}: " for frame in frames(path) if frame.line), "")


def _outputs(to: Builder, model: FlatModel) -> Iterator[Output]:
    for declaration in model.declarations:
        name, is_boolean = declaration.name, declaration.type == "bool"
        shape = declaration.annotations.argument("output_array")
        if shape is not None:
            index_sets = tuple(index_set.ranges[0] if index_set.ranges else (1, 0) for index_set in to.value(shape))
            yield Output(name, index_sets, to.vars(name), is_boolean)
        elif "output_var" in declaration.annotations.others:
            yield Output(name, (), (to.var(name),), is_boolean)


def _phases(to: Builder, annotations: Sequence[Expression]) -> Iterator[Phase]:
    """Annotations that are not understood are passed over."""
    for annotation in annotations:
        match annotation:
            case Call("seq_search" | "warm_start_array", (tuple() as parts,)):
                yield from _phases(to, parts)
            case Call("int_search" | "bool_search", (xs, variable_choice, value_choice, *_)):
                yield Phase(to.vars(xs), str(variable_choice), str(value_choice))
