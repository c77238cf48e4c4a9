"""All the solutions of a small graph."""

from itertools import product


def solutions(graph):
    """Configurations, the best first."""
    cells = [(domain.low,) if x in graph.derived else domain for x, domain in enumerate(graph.domains)]
    found = [each for each in product(*cells[: graph.cell_count]) if graph.is_solution(graph.evaluate(each))]
    if graph.objective:
        found.sort(key=lambda each: objective(graph, each), reverse=graph.objective.sense == "maximize")
    return found


def objective(graph, configuration):
    return graph.objective_value(graph.evaluate(configuration))
