"""report.html: one file that needs neither a network nor scripts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from flatzinc_decomp.graph.model import Graph, VariableType
from noodle_mzn.core.result import Operator, Result, helps
from noodle_mzn.ndl.printer import pretty
from noodle_mzn.ndl.telling import telling
from noodle_mzn.report.chart import fitness_chart
from noodle_mzn.report.english.reading import Step, read_aloud
from noodle_mzn.report.english.usefulness import (
    GAIN,
    by_worth,
    conclusion,
    coverage_text,
    gain_text,
    is_from_textbook,
    is_ranked,
    leader,
    next_steps,
    origin_text,
    use_in,
)
from noodle_mzn.report.fragments import fragment_figures
from noodle_mzn.report.markup import Figure, shortened, tint
from noodle_mzn.report.moves import move_figures
from noodle_mzn.report.objective import number, objective_figure
from noodle_mzn.report.structure import Structure
from noodle_mzn.report.typed_graph import typed_graph_figure
from noodle_mzn.synthesis.evaluation.verification import Evidence
from noodle_mzn.synthesis.workers.queries import changed


@dataclass(frozen=True)
class _Move:
    instance: str
    figures: Sequence[Figure]
    objectives: tuple[int, int] | None


@dataclass(frozen=True)
class _Card:
    operator: Operator
    text: str
    steps: tuple[Step, ...]
    move: _Move


def report_html(result: Result, graphs: Sequence[Graph], kept: Sequence[Evidence]) -> str:
    """`graphs` are those of the result's instances, then of its validation. `kept` is the evidence on its operators."""
    names = (*result.instances, *result.validation)
    structures = [Structure(graph) for graph in graphs]
    graph = graphs[0]
    array = graph.decision_types[0].name if graph.decision_types else ""
    evidence, cards = {operator.name: each for operator, each in zip(result.operators, kept, strict=True)}, []
    for operator in by_worth(result):
        program, move = (
            telling(evidence[operator.name].program, graph),
            _move(evidence[operator.name], structures, names),
        )
        cards.append(_Card(operator, pretty(program), read_aloud(program, array), move))
    return (
        _environment()
        .get_template("report.html.j2")
        .render(
            result=result,
            cards=cards,
            graph=graph,
            counts=Counter(constraint.type for constraint in graph.constraints),
            typed_graph=typed_graph_figure(structures[0], names[0]),
            chart=fitness_chart(result.history),
            objective=result.solve and objective_figure(result.solve),
            is_ranked=is_ranked(result),
            conclusion=conclusion(result),
            coverage=coverage_text(result),
            leader=leader(result),
            gain_meaning=GAIN,
            next_steps=next_steps(result, result.model, "THIS_FOLDER"),
            use_in=use_in,
        )
    )


def _move(evidence: Evidence, structures: Sequence[Structure], names: Sequence[str]) -> _Move:
    example = evidence.example
    structure = structures[example.instance]
    before, after = example.configuration, changed(example.configuration, example.changes)
    if example.opened:
        return _Move(names[example.instance], fragment_figures(structure, before, after, example.opened), None)
    graph, objectives = structure.graph, None
    if graph.objective and structure.is_small:
        objectives = graph.evaluate(before)[graph.objective.variable], graph.evaluate(after)[graph.objective.variable]
    return _Move(names[example.instance], move_figures(structure, before, after), objectives)


def _environment() -> Environment:
    loader = PackageLoader("noodle_mzn.report", "")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"thousands": lambda number: f"{round(number):,}", "percent": "{:.1%}".format}
    environment.filters |= {"shape": _shape, "values": _values, "tint": tint, "number": number, "gain": gain_text}
    environment.filters["origin"] = origin_text
    environment.tests |= {"helpful": helps, "from_textbook": is_from_textbook}
    return environment


def _shape(array: VariableType) -> str:
    return f"[{', '.join(f'{low}..{high}' for low, high in array.index_sets)}]" if array.index_sets else ""


def _values(array: VariableType) -> str:
    if array.is_boolean:
        return "bool"
    return shortened(", ".join(array.value_names) or str(array.domain), 60)
