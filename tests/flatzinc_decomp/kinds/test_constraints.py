"""Every global and builtin, plain and reified, has exactly the solutions that MiniZinc's standard library gives it.

Each case gets four variables of its own, with four values each, so all cases fit in one model and all 256
assignments are tried. To test a new constraint, add a line to CASES.
"""

import re
from functools import cache
from itertools import product
from random import Random

import pytest

from flatzinc_decomp import MZNLIB, Source, sample
from flatzinc_decomp.exact.sampling import complete
from flatzinc_decomp.graph.model import definitions_of
from flatzinc_decomp.loading.instance import from_flattened
from flatzinc_decomp.minizinc.flatten import flatten
from tests.flatzinc_decomp.kinds.random_kinds import FUNCTIONS, RELATIONS
from tests.oracle import solutions_of

# A, B, C, D are variables. X and Y are arrays of them over the index set I, and BX and BY of tests on them. P is a
# random array of positive numbers over I, and T a random table. After `#` come the
# variants that do not apply: MiniZinc rejects them (-), or they have no solution (!).
CASES = """
all_different(X) # !repeated
alldifferent_except_0(X)
alldifferent_except(X, {1, 2})
all_equal(X)
circuit(X) # !repeated -empty
subcircuit(X) # !repeated -empty
inverse(array1d(0..1, [A, B]), [C, D])
inverse(X, X) # !repeated
table(X, T) # -empty
table(BX, array2d(1..2, I, [i mod 2 = k - 1 | k in 1..2, i in I])) # -empty
regular(X, 2, 2, [|2, 1|1, 0|], 1, {2}) # -empty
regular(X, 2, 0..2, array2d(1..2, 0..2, [2, 1, 2, 1, 0, 2]), 1, {2}) # -empty
global_cardinality(X, [1, 2], [D, 1]) # !empty
global_cardinality(X, [1, 1], [D, D])
global_cardinality_closed(X, [1, 2], [D, 1]) # !empty
global_cardinality(X, [0, 2], [0, 0], [1, 2])
global_cardinality_closed(X, [1, 2], [0, 0], [2, 2])
count(X, A, D)
count(X, 1) <= D
bin_packing(4, X, P) # -empty
bin_packing_capa([4, 5], X, P) # -empty
bin_packing_load([D + 2, sum(P) - D - 2], X, [P[i] | i in I]) # -empty -zero_based
cumulative(X, P, P, D + 2)
cumulative(X, array1d(I, [abs(y) | y in Y]), array1d(I, [abs(D) | i in I]), 3)
disjunctive(X, array1d(I, [1 + (i = max(I)) | i in I])) # !repeated -empty
disjunctive(X, Y) # -empty
disjunctive_strict(X, Y)
diffn(X, Y, P, array1d(I, [D | i in I]))
diffn_nonstrict(X, Y, P, array1d(I, [abs(D) | i in I]))
increasing(X) # -empty
strictly_decreasing(X) # !repeated -empty
lex_less(X, Y) # !empty
lex_lesseq(X, Y)
lex_less([A, B], [C, D, A])
lex_lesseq([A, B, C], [C, D])
lex_less(BX, BY) # !empty
lex_lesseq(BX, BY)
nvalue(D, X) # -empty
nvalue(D, [9 * A, 9 * B, C * C * C * C])
sum(i in I)(P[i] * X[i]) = D
sum(i in I)(P[i] * X[i]) != D
2 * A - 3 * B < C
A * B = C - D
A div B = C + D
A mod B = C + D
pow(A, abs(B)) = C + D
abs(A - B) > min(C, D)
max(X) - min(X) = D # -empty
P[A] = B + C # -empty
X[D] = A # -empty
T[A, B] = C # -empty
array3d(0..1, 1..2, 1..2, [0, 1, 2, 1, 2, 2, 1, 0])[A, B, C] = D
array4d(1..2, 0..1, 1..2, 1..2, [i mod 3 > 0 | i in 1..16])[A, B, C, D]
array2d(1..2, 0..1, [1, 1, 1, 1])[A, B] >= C
A = 1 \\/ [true, false][B] \\/ [1, 3][C] > D
BX[D] # -empty
A + B in {0, 2, 3}
xorall(BX) # !empty
iffall(BY)
(A > 0) xor (B > C)
exists(b in BX)(b) -> forall(b in BY)(b)
(A > 0) < (B > 0)
if A > 1 then B elseif A = 1 then C else 2 endif = D
if A > B then 1 else 2 endif = C
if A > 1 then B > 1 else C > 1 endif
(if A > B then 1.5 else 2.5 endif) >= C
(if A > 1 then 0.5 * B else 1.5 * C endif) <= D
piecewise_linear(A, [-1.0, 1.0, 2.0, 4.0], [0.5, 2.5, -1.25, 3.25]) <= B
piecewise_linear(A, [-1.0, 1.5], [1.25, 4.0], [0.25, 3.5], [2.5, -0.25]) <= B
arg_max([A, B, C]) > D
"""
# The cases of these are in test_library.py.
ON_SETS = {"fzn_array_set_union", "fzn_all_disjoint", "fzn_partition_set", "fzn_array_int_union"}
ON_SETS |= {"fzn_array_opt_int_union", *(f"fzn_if_then_else_{v}{t}" for v in ("", "var_") for t in ("set", "opt_int"))}
ON_OPTIONAL_TASKS = {"fzn_alternative", "fzn_cumulative_opt", "fzn_disjunctive_opt", "fzn_disjunctive_strict_opt"}
VARIANTS = {"one_based": (1, "ABC"), "zero_based": (0, "ABC"), "empty": (1, ""), "repeated": (1, "ABA")}


def cases(variant, unsatisfiable):
    """The case's number and its text in MiniZinc."""
    first, picks = VARIANTS[variant]
    index = f"{first}..{first + len(picks) - 1}"
    for number, line in enumerate(CASES.strip().splitlines()):
        template, _, exceptions = line.partition("#")
        if f"-{variant}" in exceptions or (f"!{variant}" in exceptions) != unsatisfiable:
            continue
        if variant != "one_based" and variant != "zero_based" and not re.search(r"\bB?[XY]\b", template):
            continue
        random = Random(number)
        words = {name: f"x{number}[{at}]" for at, name in enumerate("ABCD", 1)}
        xs, ys = [words[name] for name in picks], [words[name] for name in "BDC"[: len(picks)]]
        rows = [[random.randint(first, first + 2) for _ in picks] for _ in range(5)] + [[first + 1] * len(picks)]
        words |= {
            "I": f"({index})",
            "X": f"array1d({index}, {'[' + ', '.join(xs) + ']' if xs else 'no_numbers'})",
            "Y": f"array1d({index}, {'[' + ', '.join(ys) + ']' if ys else 'no_numbers'})",
            "BX": f"array1d({index}, {'[' + ', '.join(f'{x} > 1' for x in xs) + ']' if xs else 'no_truths'})",
            "BY": f"array1d({index}, {'[' + ', '.join(f'{y} > 0' for y in ys) + ']' if ys else 'no_truths'})",
            "P": f"array1d({index}, {[random.randint(1, 2) for _ in picks] or 'no_weights'})",
            "T": f"array2d(1..6, {index}, {[value for row in rows for value in row]})",
        }
        yield number, re.sub(r"\b[A-Z]+\b", lambda match, words=words: words[match[0]], template.strip())


def domain(variant):
    return range(VARIANTS[variant][0] - 1, VARIANTS[variant][0] + 3)


def write(folder, variant, reified):
    chosen = [*cases(variant, False), *(cases(variant, True) if reified else ())]
    lines = ['include "globals.mzn";', "array[1..0] of var 0..1: no_numbers; array[1..0] of var bool: no_truths;"]
    lines.append("array[1..0] of int: no_weights = [];")
    for number, text in chosen:
        lines.append(f"array[1..4] of var {domain(variant)[0]}..{domain(variant)[-1]}: x{number};")
        lines.append(f"var bool: b{number} = ({text});" if reified else f'constraint :: "x{number}" {text};')
    path = folder / f"{variant}_{'reified' if reified else 'plain'}.mzn"
    path.write_text("\n".join(lines))
    return Source(path, decision=tuple(f"x{number}" for number, _ in chosen)), dict(chosen)


@pytest.fixture(scope="module")
def batch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("constraints")

    @cache
    def get(variant, reified):
        source, chosen = write(folder, variant, reified)
        flat = flatten(source)
        return from_flattened([(source, flat)])[0], chosen, flat.flatzinc

    return get


@pytest.fixture(scope="module")
def expected(batch):
    @cache
    def get(variant):
        instance, chosen, _ = batch(variant, False)
        return {number: solutions_of(instance.source, f"x{number}") for number in chosen}

    return get


def accepted(instance, chosen, variant, reified):
    """For each case, the assignments that the graph accepts."""
    graph = instance.graph
    cells = {array.name: array.cells for array in graph.variable_types}
    assert "introduced" not in cells
    found = {number: set() for number in chosen}
    for assignment in product(domain(variant), repeat=4):
        values = graph.evaluate(assignment * len(chosen))
        broken = {constraint.type.removeprefix("domain_") for constraint in graph.broken(values)}
        for number in chosen:
            own = zip(cells[f"x{number}"], assignment, strict=True)
            holds = values[cells[f"b{number}"][0]] if reified else f"x{number}" not in broken
            if holds and all(values[x] == value and value in graph.domains[x] for x, value in own):
                found[number].add(assignment)
        assert broken <= (set() if reified else {f"x{number}" for number in chosen})
    return found


@pytest.mark.parametrize("reified", [False, True], ids=["plain", "reified"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_same_solutions_as_minizinc(batch, expected, variant, reified):
    instance, chosen, _ = batch(variant, reified)
    ours, theirs = accepted(instance, chosen, variant, reified), expected(variant)
    differences = {chosen[n]: sorted(ours[n] ^ theirs.get(n, set()))[:3] for n in chosen}
    assert {text: examples for text, examples in differences.items() if examples} == {}


@pytest.mark.parametrize("variant", VARIANTS)
def test_cp_sat_is_given_the_same_constraints(batch, expected, variant):
    instance, chosen, _ = batch(variant, False)
    found = sample(instance, 5, seed=1)
    assert len(found.configurations) == 5 and not found.note
    cells, random = {array.name: array.cells for array in instance.graph.decision_types}, Random(1)
    for _ in range(10):
        picked = {n: random.choice(sorted(expected(variant)[n])) for n in chosen}
        assert complete(instance, {x: v for n in chosen for x, v in zip(cells[f"x{n}"], picked[n], strict=True)})


def test_the_cases_reach_every_library_file_and_every_kind(batch):
    batches = [batch("one_based", reified) for reified in (False, True)]
    reached = set(re.findall(r"\|ca\|(?:\\\\\d+@)?(fzn_\w+)", "".join(text for _, _, text in batches)))
    reached |= set(re.findall(r"(fzn_\w+)\.mzn\|", "".join(text for _, _, text in batches)))
    assert {path.stem for path in MZNLIB.glob("fzn_*.mzn")} - reached == ON_SETS | ON_OPTIONAL_TASKS
    graphs = [instance.graph for instance, _, _ in batches]
    used = {type(c.relation) for graph in graphs for c in graph.constraints}
    used |= {type(d.function) for graph in graphs for step in graph.definitions for d in definitions_of(step)}
    assert {*FUNCTIONS, *RELATIONS} - used == set()
