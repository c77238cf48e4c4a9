"""Lays out the tasks of a graph for the scheduling kernels."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.kinds.base import Var
from noodle_mzn.search.encoding.tasks import ORIGIN, Form, Tasks
from noodle_mzn.search.kernels.network.layout import NONE, State
from noodle_mzn.search.kernels.runtime.structs import blank, from_columns, integers, packed, zeros
from noodle_mzn.search.kernels.scheduling.layout import Arc, Demand, Project, Resource, Scheduler, Step, Task, Use

_PREDECESSOR, _SUCCESSOR, _RIVAL = range(3)


def pack_project(graph: Graph, tasks: Tasks, variable_for: Callable[[Form], Var]) -> Project:
    """`variable_for` gives a variable that the network keeps equal to a form."""
    numbers = {x: number for number, x in enumerate((*tasks.starts, ORIGIN))}
    arcs: list[tuple[list[Arc], ...]] = [([], [], []) for _ in numbers]
    demands: list[list[Demand]] = [[] for _ in numbers]
    forms: list[set[Form]] = [set() for _ in numbers]

    def lag(form: Form, prefix: str = "") -> dict[str, int]:
        return {f"{prefix}lag": form.constant, f"{prefix}lag_variable": variable_for(Form(form.terms))}

    for orders, condition in tasks.orders:
        unless, first, second = variable_for(condition), numbers[orders[0].first], numbers[orders[0].second]
        if len(orders) == 1:
            arcs[second][_PREDECESSOR].append(Arc(other=first, unless=unless, **lag(orders[0].lag)))
            arcs[first][_SUCCESSOR].append(Arc(other=second, unless=unless, **lag(orders[0].lag)))
        else:
            one, other = (order.lag for order in orders)
            arcs[second][_RIVAL].append(Arc(other=first, unless=unless, **lag(one), **lag(other, "own_")))
            arcs[first][_RIVAL].append(Arc(other=second, unless=unless, **lag(other), **lag(one, "own_")))
        forms[second].add(condition)
        forms[first].add(condition)
        for order in orders:
            forms[numbers[order.first]].add(order.lag)
    step_counts = [1] * len(tasks.capacities)
    for resource, start, offset, duration, amount in tasks.occupations:
        demands[numbers[start]].append(
            Demand(
                resource=resource,
                offset=offset.constant,
                offset_variable=variable_for(Form(offset.terms)),
                duration=variable_for(duration),
                amount=variable_for(amount),
            )
        )
        forms[numbers[start]].update((offset, duration, amount))
        step_counts[resource] += 2
    forms[numbers[ORIGIN]].update(tasks.capacities)

    rows, all_arcs, all_demands, modes = [], list[Arc](), list[Demand](), list[Var]()
    for x, number in numbers.items():
        supports = [tasks.cells_behind(form) for form in forms[number] if form.terms]
        own_modes = sorted({cell for cells in supports for cell in cells or ()})
        predecessors, successors, rivals = arcs[number]
        rows.append(
            Task(
                cell=variable_for(Form()) if x == ORIGIN else x,
                first_predecessor=len(all_arcs),
                first_successor=len(all_arcs) + len(predecessors),
                first_rival=len(all_arcs) + len(predecessors) + len(successors),
                end_arc=len(all_arcs) + len(predecessors) + len(successors) + len(rivals),
                first_demand=len(all_demands),
                end_demand=len(all_demands) + len(demands[number]),
                first_mode=len(modes),
                end_mode=len(modes) + len(own_modes),
                is_volatile=None in supports,
            )
        )
        all_arcs += predecessors + successors + rivals
        all_demands += demands[number]
        modes += own_modes
    first_steps = np.cumsum([0, *step_counts])[:-1]
    temporal = (not tasks.timed.isdisjoint(each.relation.inputs) for each in graph.constraints) if modes else ()
    return Project(
        tasks=packed(Task, rows),
        count=len(tasks.starts),
        arcs=packed(Arc, all_arcs),
        demands=packed(Demand, all_demands),
        resources=from_columns(Resource, capacity=list(map(variable_for, tasks.capacities)), first_step=first_steps),
        resource_count=len(tasks.capacities),
        modes=integers(modes),
        mode_count=len(modes),
        task_of_cell=integers([numbers.get(x, NONE) for x in range(graph.cell_count)]),
        is_temporal=integers(list(temporal)),
    )


def new_scheduler(project: Project, state: State) -> Scheduler:
    count, demands = project.count + 1, project.tasks[project.count].end_demand
    return Scheduler(
        project=project,
        state=state,
        order=np.arange(count, dtype=np.int64),
        starts=zeros(count),
        floors=zeros(count),
        keys=zeros(count),
        marks=zeros(count),
        stack=zeros(count),
        waits=zeros(count),
        lengths=zeros(count),
        uses=blank(Use, demands),
        end_use=zeros(count),
        seen_modes=zeros(project.mode_count),
        steps=blank(Step, project.resource_count + 2 * demands),
        end_step=zeros(project.resource_count),
    )
