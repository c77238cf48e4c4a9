"""The library's own sets and lookups."""

import re
from itertools import combinations, product

import pytest

from flatzinc_decomp import load
from flatzinc_decomp.kinds.element import Lookup
from tests.flatzinc_decomp.back_end import through_the_back_end
from tools.fuzz.comparison import compare

SETS = {
    "K in S": lambda s, t, k: k in s,
    "2 in S": lambda s, t, k: 2 in s,
    "K = 0 \\/ 7 in S": lambda s, t, k: k == 0,
    "card(S) = K": lambda s, t, k: len(s) == k,
    "S = T": lambda s, t, k: s == t,
    "S != T": lambda s, t, k: s != t,
    "S < T": lambda s, t, k: sorted(s) < sorted(t),
    "S <= T": lambda s, t, k: sorted(s) <= sorted(t),
    "S subset T": lambda s, t, k: s <= t,
    "S superset T": lambda s, t, k: s >= t,
    "{1, 3} subset S": lambda s, t, k: {1, 3} <= s,
    "K in S /\\ S subset {1, 3}": lambda s, t, k: k in s <= {1, 3},
    "S intersect T = {} /\\ S diff {2} = {}": lambda s, t, k: s <= {2},
    "all_disjoint([S, T, {3}])": lambda s, t, k: not s & t and 3 not in s | t,
    "partition_set([S, T], 1..3)": lambda s, t, k: not s & t and s | t == {1, 2, 3},
    "K in S union T": lambda s, t, k: k in s | t,
    "K in S intersect T": lambda s, t, k: k in s & t,
    "K in S diff T": lambda s, t, k: k in s - t,
    "K in S symdiff T": lambda s, t, k: k in s ^ t,
    "[S, T][K] = {3}": lambda s, t, k: k in (1, 2) and (s, t)[k - 1] == {3},
    "[{1}, {}, {2, 3}][K] = S": lambda s, t, k: k > 0 and ({1}, set(), {2, 3})[k - 1] == s,
    "sum(i in S)(i) = K": lambda s, t, k: sum(s) == k,
    "forall(i in T)(i < K)": lambda s, t, k: all(i < k for i in t),
    "not (2 in S /\\ 3 in T)": lambda s, t, k: not (2 in s and 3 in t),
    "(2 in S) = false /\\ (2 in S \\/ K = 1)": lambda s, t, k: 2 not in s and k == 1,
    "S = {K, 2}": lambda s, t, k: s == {k, 2},
    "K in {i - 1 | i in S}": lambda s, t, k: k + 1 in s,
    "2 in {K * i | i in S}": lambda s, t, k: 2 in {k * i for i in s},
    "K in if 1 in S then T else {2} endif": lambda s, t, k: k in (t if 1 in s else {2}),
    "K in if 1 in S then {1} else {2, 3} endif": lambda s, t, k: k in ({1} if 1 in s else {2, 3}),
    "min(i in S)(i - 1) = K": lambda s, t, k: bool(s) and min(s) - 1 == k,
    "max(i in T)(2 - i) < K": lambda s, t, k: bool(t) and 2 - min(t) < k,
}


def subsets(members):
    return [set(chosen) for size in range(len(members) + 1) for chosen in combinations(members, size)]


@pytest.mark.parametrize("reified", [False, True], ids=["plain", "reified"])
def test_sets_mean_what_pythons_do(written, reified):
    lines = ['include "globals.mzn";']
    for n, template in enumerate(SETS):
        text = re.sub(r"\b[STK]\b", lambda match, n=n: f"{match[0].lower()}{n}", template)
        lines.append(f"var set of 1..3: s{n}; var set of {{1, 3, 4}}: t{n}; var 0..3: k{n};")
        lines.append(f"var bool: b{n} = ({text});" if reified else f'constraint :: "c{n}" {text};')
    names = tuple(f"{letter}{n}" for n in range(len(SETS)) for letter in "stk")
    graph = load(written("\n".join(lines), decision=names)).graph
    arrays = {array.name: array for array in graph.variable_types}
    assert "introduced" not in arrays
    for s, t, k in product(subsets((1, 2, 3)), subsets((1, 3, 4)), range(4)):
        given = {}
        for array in graph.decision_types:
            members = {"s": s, "t": t}.get(array.name[0])
            given[array.name] = [k] if members is None else [int(i in members) for (i,) in array.indexes()]
            if members is not None and sum(given[array.name]) < len(members):
                given[array.name] = [2] * len(array.cells)  # MiniZinc has ruled a member out
        values = graph.evaluate([value for own in given.values() for value in own])
        broken = {constraint.type for constraint in graph.broken(values)}
        for n, (text, meaning) in enumerate(SETS.items()):
            own = [pair for c in "stk" for pair in zip(arrays[f"{c}{n}"].cells, given[f"{c}{n}"], strict=True)]
            fits = all(values[x] == value and value in graph.domains[x] for x, value in own)
            holds = values[arrays[f"b{n}"].cells[0]] if reified else broken.isdisjoint({f"c{n}", f"domain_k{n}"})
            assert bool(fits and holds) == meaning(s, t, k), (text, s, t, k)


TOUR = """
int: n = 12;
array[1..n, 0..n] of int: d = array2d(1..n, 0..n, [1000 + i * j | i in 1..n, j in 0..n]);
array[1..n] of var 1..n: x;
solve minimize sum(i in 2..n)(d[x[i - 1], x[i]]);
"""


def test_all_lookups_share_one_table(written):
    source = written(TOUR)
    for graph in (load(source).graph, through_the_back_end(source).graph):
        lookups = [step.function for step in graph.definitions if isinstance(step.function, Lookup)]
        assert len(lookups) == 11 and len({id(each.table) for each in lookups}) == 1
        assert graph.objective_value(graph.evaluate(range(1, 13))) == sum(1000 + i * (i - 1) for i in range(2, 13))


def test_a_table_of_floats_is_undefined_outside_its_indexes(written):
    model = "var -1..2: i; var 0..3: j; var bool: b = array2d(0..1, 1..2, [0.5, 1.25, 2.5, 1.0])[i, j] >= 1.25;"
    graph = load(written(model)).graph
    (b,) = graph.variable_types[-1].cells
    assert [each for each in product(range(-1, 3), range(4)) if graph.evaluate(each)[b]] == [(0, 2), (1, 1)]


def test_a_seed_repeats_the_models_random_numbers(written):
    highs = [load(written("var 0..uniform(1, 999999): x;", seed=seed)).graph.domains[0].high for seed in (1, 2, 1)]
    assert highs[0] == highs[2] != highs[1]


@pytest.mark.parametrize(
    "call",
    [
        "disjunctive(s, [2, 1, 1])",
        "disjunctive(s, [d, 2, 0])",
        "disjunctive_strict(s, [d, 2, 1])",
        "cumulative(s, [2, 1, d], [1, 2, 1], 2)",
        "alternative(s[1], d, [s[2], s[3]], [1, 2])",
    ],
)
def test_optional_tasks_have_the_standard_librarys_solutions(tmp_path, call):
    model = f'include "globals.mzn"; array[1..3] of var opt 1..3: s; var 0..2: d; constraint {call}; solve satisfy;'
    outcome = compare(model, tmp_path)
    assert outcome.verdict == "same", outcome.detail
