"""Large-neighbourhood search with a CP-SAT model of one's own. An operator that relaxes chooses what to free.

Run it from the project's folder: `python examples/own_lns.py`.
"""

from itertools import combinations
from random import Random

from ortools.sat.python import cp_model

import noodle_mzn as noodle

ITEMS, CAPACITY = range(1, 41), 150
random = Random(1)
size = {item: random.randint(20, 100) for item in ITEMS}
conflicts = [pair for pair in combinations(ITEMS, 2) if random.random() < 0.1]


def repacked(bin_of: dict[int, int], freed: set[int]) -> dict[int, int]:
    """The freed items, in as few of their bins as possible. They are all that those bins hold."""
    model, bins = cp_model.CpModel(), sorted({bin_of[item] for item in freed})
    is_in = {(item, b): model.new_bool_var("") for item in sorted(freed) for b in bins}
    is_used = {b: model.new_bool_var("") for b in bins}
    for item in sorted(freed):
        model.add_exactly_one(is_in[item, b] for b in bins)
    for b in bins:
        model.add(sum(size[item] * is_in[item, b] for item in sorted(freed)) <= CAPACITY * is_used[b])
        for one, other in filter(freed.issuperset, conflicts):
            model.add_at_most_one(is_in[one, b], is_in[other, b])
    model.minimize(sum(is_used.values()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, 0.02
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return bin_of
    return bin_of | {item: b for (item, b), chosen in is_in.items() if solver.value(chosen)}


data = {"n": len(ITEMS), "m": len(ITEMS), "cap": CAPACITY, "size": list(size.values())}
data |= {"nC": len(conflicts), "conflict": conflicts}
operator = noodle.load_operator("examples/operators/free_a_bin.ndl", "mzn_models/conflicts/conflicts.mzn", data)
bin_of = {item: item for item in ITEMS}
walk = operator.walk({"bin": list(bin_of.values())})
for _ in range(20):
    freed = {item for _ in range(7) for _, (item,) in walk.draw().freed}
    bin_of = repacked(bin_of, freed)
    walk.move_to({"bin": list(bin_of.values())})
    assert not walk.broken  # the MiniZinc model checks the repair
print(f"{walk.cost} bins; the sizes alone need {-(-sum(size.values()) // CAPACITY)}")
