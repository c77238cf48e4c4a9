"""Small random MiniZinc models. Each has a few hundred assignments, so that all can be tried."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

# A capital letter in angle brackets is a hole: an Integer, a Variable, a Boolean, a Constant, a Float, a Set, an
# Operator of comparison. `<i>` is an integer that is the same wherever it stands in the pattern.
_INTEGERS = """
(<I> + <I>); (<I> - <I>); (<C> * <I>); (<I> * <I>); (<I> div <I>); (<I> mod <I>); abs(<I>); min(<I>, <I>)
max([<I>, <I>, <I>]); x[<I>]; data[<I>]; [<I>, <I>, <I>][<I>]; grid[<I>, <I>]; bool2int(<B>); sum(x); (<i> * <i> - <i>)
(if <B> then <I> else <I> endif); (if <B> then <C> elseif <B> then <I> else <C> endif); count(x, <I>)
(let { var int: t = <I> } in t + t); (let { var 0..2: t = <I> } in t); sum(k in 1..2 where x[k] > <C>)(<I>)
sum(d in data)(bool2int(<I> = d)); sum(v in [<V>, <V>, <V>])(v * <V>); count(k in 1..2)(x[k] <O> <I>); twice(<I>)
sum([<B>, <B>, <B>]); max(k in 1..2)(x[k] + <I>); pow(<V>, 2); arg_max([<V>, <V>, <V>]); arg_min([<I>, <V>])
array2d(0..1, 1..2, [<V>, <V>, <I>, <C>])[<I>, <V>]; nvalue([<V>, <V>, <I>]); sort([<V>, <V>, <I>])[2]
"""
_BOOLEANS = r"""
(<I> <O> <I>); (<I> <O> <I>); (<I> <O> <I>); (<B> /\ <B>); (<B> \/ <B>); (<B> -> <B>); (<B> <-> <B>); (<B> xor <B>)
(not <B>); (<I> in {0, 2, 3}); (if <B> then <B> else <B> endif); exists(k in 1..2)(x[k] <O> <I>); ([<V>, <V>] = x)
forall(k in 1..2)(x[k] <O> <I>); all_different([<I>, <I>, <I>]); table([<V>, <V>], [|0, 1|1, 1|2, 0|1, 2|])
lex_less([<V>, <V>], [<V>, <V>]); increasing([<V>, <V>, <I>]); [<B>, <B>][<I>]; (x != [<V>, <V>]); xorall([<B>, <B>])
(<i> > 0 /\ <I> div <i> <O> <I>); forall(k in 1..2 where x[k] > 0)(<B>); alldifferent_except_0([<V>, <V>, <V>])
(sum([<V>, <V>] ++ x) <O> <I>); member([<V>, <V>], <I>); (not (<B> -> <I> in 1..2)); (bool2int(<B>) * <I> <O> <I>)
all_equal([<V>, <I>]); inverse(x, [<V>, <V>])
regular([<V>, <V>], 2, 1..2, [|2, 1|0, 2|], 1, {1, 2}); diffn(x, [<V>, <V>], [1, 2], [2, 1]); lex_lesseq(x, [<I>, <I>])
"""
_FLOATS = "(1.5 * <I>); (<F> + <F>); (0.25 * sum(x)); price[<I>]; abs(<F>); max(<F>, <F>); (<F> / 4.0); (<F> - 0.75)"
_SETS = "s; s; (s union {1}); (s intersect {1, 3}); (s diff {2}); {1, 2}; (s symdiff {2, 3})"
_SETS += "; {<V>, <V>}; {x[k] | k in s where k < 3}; (if <B> then s else {2} endif); (if <B> then {1} else {} endif)"
_ROOTS = r"""
<B>; <B>; <B>; <B> \/ <B>; <B> \/ <B>; redundant_constraint(<B>); implied_constraint(<B> \/ <B>)
let { var 0..2: k } in k + <I> <O> <I>; sum(d in [1, 1])(let { var 0..1: k } in k) = <I>
cumulative(x, [2, 1], [1, abs(<V>)], 2); disjunctive([<V>, <V>], [1, 2]); global_cardinality(x, [1], [<I>])
value_precede(0, 1, [<V>, <V>, <I>]); disjunctive([<V>, 0], [abs(<V>), 3])
cumulative([<V>, 0], [1, 3], [abs(<V>), 2], 2); cumulative([<V>, 0], [abs(<V>), 3], [1, 2], 2)
disjunctive_strict([<V>, <V>], [abs(<V>), 2]); diffn_nonstrict([<V>, 2], [z, z], [1, 1], [abs(<V>), abs(<V>)])
bin_packing_load([<V>, <V>], [<V>, <V>], [1, 2]); subcircuit([<V>, <V>, 3]); diffn(x, [<V>, 0], [1, abs(<V>)], [2, 1])
"""
# What it declares, and the integers and Booleans that come with that.
_FEATURES = {
    "Boolean": ("var bool: b;", "bool2int(b)", "b; (not b)"),
    "enum": ("enum E = {P, Q, R}; var E: e; array[E] of int: cost = [2, 0, 1];", "cost[e]", "(e = Q); (e < R)"),
    "optional": (
        "var opt 0..2: o;",
        "(o default 1); sum([o, <V>]); (if occurs(o) then deopt(o) else <C> endif)",
        "occurs(o); absent(o); (o = <V>); (o >= <I>); (o ~= <V>); (o != <V>); "
        "(o = if <B> then <V> else <> endif); (o = if <B> then 1 else <> endif); absent(if <B> then o else 0 endif)",
    ),
    "optional Boolean": ("var opt bool: ob;", "<V>", "occurs(ob); (ob default false); (ob = true)"),
    "optionals": (
        "array[0..1] of var opt 1..2: os;",
        "sum(os); (os[<I>] default 0); (max(os) default <C>); count(k in 0..1)(occurs(os[k])); (os[0] + <V>)",
        "(os[0] = os[1]); (os[0] < os[1]); absent(os[<V>]); all_different(os); (os[1] ~+ <V> = <I>)",
    ),
    "sets": (
        "array[1..2] of var set of 1..2: ss;",
        "card(ss[<I>]); card(ss[1] union ss[2]); max(ss[1]); min(ss[2]); card(array_union(ss))",
        "(<I> in ss[<V>]); (ss[1] < ss[2]); (ss[1] superset ss[2]); ([{1}, {}, {1, 2}][<I>] = ss[1])",
    ),
    "set": (
        "var set of 1..3: s;",
        "card(<S>); sum(k in s)(k); sum(k in s)(<I>); min(k in s)(k - 2); max(k in s)(2 * k)",
        "(1 in s); (2 in <S>); ((1 in s) = false); (<I> in <S>); "
        "(<S> subset <S>); (<S> = <S>); (<S> != <S>); forall(k in s)(<I> != k)",
    ),
    "float": ("array[1..3] of float: price = [0.5, 2.25, -1.0];", "<V>", "(<F> <= <F>); (<F> >= <F>); (<F> <= 1.5)"),
}
_STRUCTURES = {
    "record": (
        "array[1..2] of record(var 0..1: p, var bool: q): r;",
        "r[1].p; r[<I>].p; count(each in r)(each = (p: 1, q: true))",
        "r[2].q; (r[1] = r[2]); (r[1] != r[2]); (r[<I>] = (p: <V>, q: <B>))",
    ),
    "tuple": (
        "tuple(var 0..2, var 0..1): u;",
        "u.1; u.2; (if <B> then u else (<V>, <V>) endif).2",
        "(u = (<V>, <V>)); (u != (<V>, <V>)); (u < (<V>, <V>)); (u in [(0, 1), (2, 0)]); ((<V>, <V>) = (<V>, <V>))",
    ),
}
_ROUNDING = {"rounding": (_FEATURES["float"][0], "floor(<F>); ceil(<F>); round(<F>)", "(<F> <= <F>)")}
_GLOBALS = """all_different alldifferent_except_0 arg_max circuit count cumulative disjunctive global_cardinality
increasing inverse lex_less member table all_equal arg_min bin_packing_load diffn lex_lesseq nvalue_fn regular sort_fn
subcircuit value_precede disjunctive_strict diffn_nonstrict"""
_ROUTE = "array[1..3] of var 1..3: next; array[1..3] of var 0..4: y; constraint circuit(next) /\\ y[1] = 0;"
_OPEN_ROUTE = _ROUTE.replace("y[1] = 0", "next[3] = 1")
_TIMED = _ROUTE + " constraint next[3] = 1 /\\ forall(k in 1..2)(y[next[k]] >= y[k] + "
"""Arrival times, up to the time of a leg."""
# Each way of deriving a variable, some of them spoilt, and an integer that reads it.
_DERIVATIONS = (
    ("var -2..4: y = <I>;", "y"),
    ("var -3..3: y; constraint 2 * y = <I> + <I>;", "y"),
    ("var -3..3: y; constraint y + <I> = <I>;", "y"),
    ("var int: y; constraint y >= -1 /\\ y + <V> <= 3;", "y"),
    ("var 0..3: y; constraint (<i> > 0 -> y = <I>) /\\ (<i> <O> 0 -> y = <I>);", "y"),
    ("var 0..3: y; constraint if <B> then y = <I> else y = <I> endif;", "y"),
    ("var 0..4: y; constraint y >= <I> /\\ (<B> -> y >= <I>);", "y"),
    ("var -2..4: y; constraint 2 * y <= <I> + 3 /\\ (<B> \\/ y <= <V>);", "y"),
    ("var 0..5: y; constraint table([x[1], x[2], y], [|0, 1, 5|1, 1, 3|2, 0, 0|1, 2, 4|2, 2, <C> + 1|]);", "y"),
    ("array[1..2] of var 0..1: p; array[0..1] of var 1..2: y; constraint inverse(p, y);", "y[0]"),
    ("array[1..2] of var 1..2: p; array[1..2] of var 1..2: y; constraint implied_constraint(inverse(p, y));", "y[1]"),
    ("array[1..2] of var 0..2: y; constraint forall(k in 1..2)(y[x[k]] = k);", "y[2]"),
    ("array[0..2] of var bool: y; constraint forall(k in 0..2)(y[k] <-> x[1] = k);", "bool2int(y[1])"),
    (_ROUTE + " constraint forall(k in 2..3)(y[k] = y[next[k]] + abs(data[k]));", "y[2]"),
    (_ROUTE + " constraint next[3] = 1 /\\ forall(k in 1..2)(y[k] + <C> <= y[next[k]]);", "y[3]"),
    (_ROUTE + " constraint y[2] = y[3] /\\ next[3] = 1 /\\ forall(k in 1..2)(y[next[k]] = y[k] + <C>);", "y[3]"),
    (_OPEN_ROUTE + " constraint forall(k in 1..2)(y[next[k]] = y[k] + <C>);", "y[3]"),
    (_OPEN_ROUTE + " constraint forall(k in 1..2)(y[next[k]] = y[k] + x[k] + <C>);", "y[3]"),
    (_OPEN_ROUTE + " constraint forall(k in 1..2)(y[next[k]] >= y[k] + x[k]);", "y[2]"),
    (_TIMED + "<C>) /\\ forall(k in 1..2)(y[next[k]] in {1, 3, 4});", "y[3]"),
    (_TIMED + "1) /\\ y[next[1]] != 1 /\\ y[2] != 2;", "y[3]"),
    (_TIMED + "1) /\\ y[next[1]] <O> <I>;", "y[3]"),
    (_TIMED + "<C>);", "y[next[1]]"),
    (_TIMED + "<C>);", "(y[3] - y[next[1]])"),
    (_TIMED + "1) /\\ z <O> y[2] - 1;", "y[3]"),
    (_TIMED + "1) /\\ x[1] = min(2, y[next[1]] - 1);", "y[3]"),
    (_TIMED + "max(1, 3 - 2 * y[k]));", "y[3]"),
    (_TIMED + "d[k]); array[1..2] of var 1..3: d; constraint d[2] = max(1, 4 - 2 * y[2]) /\\ d[1] <= 2;", "y[3]"),
    (_TIMED + "1); var 0..3: late; constraint late >= y[next[1]] - <V>;", "late"),
    (_TIMED + "1) /\\ redundant_constraint(y[3] mod 2 = 1);", "y[3]"),
    ("var 1..3: y; constraint y = arg_max([<I>, <V>, <V>]);", "y"),
    ("var -9.0..9.0: f; constraint if <B> then f = 1.5 * <V> else f = 0.25 * <I> + 1.0 endif;", "bool2int(f <= 1.1)"),
    ("var 0..2: y;", "<V>"),
)


def random_model(seed: int, has_structures: bool) -> str:
    """Records, tuples and the rounding of float variables need MiniZinc 2.7."""
    random = Random(seed)
    features = _FEATURES | _STRUCTURES | _ROUNDING if has_structures else _FEATURES
    chosen = random.sample(sorted(features), random.choice((0, 1, 1, 2)))
    writer = _Writer(random, [features[name] for name in chosen])
    low = random.choice((-1, 0, 0, 1))
    lines = [
        "array[1..3] of int: data = [2, -1, 2]; array[0..1, 1..2] of int: grid = array2d(0..1, 1..2, [1, 0, 3, 2]);",
        "function var int: twice(var int: v) = let { constraint v != 1 } in 2 * v;",
        f"array[1..2] of var {low}..2: x; var {random.choice(('0..2', '{0, 1, 3}', '-1..1', '2..2'))}: z;",
        *dict.fromkeys(features[name][0] for name in chosen),
    ]
    pressure = ""
    if random.random() < 0.7:
        declaration, reader = random.choice(_DERIVATIONS)
        lines.append(writer.filled(declaration, 1))
        pressure = f"{random.choice((1, 2, -1))} * {reader} + "
        if random.random() < 0.5:
            writer.variables.append(reader.replace("<V>", "y"))
    lines += [f"constraint {writer.filled(random.choice(_patterns(_ROOTS)), 2)};" for _ in range(random.randint(1, 2))]
    sense = random.choice(("satisfy", "minimize", "maximize"))
    if sense != "satisfy":
        lines.append(f"var int: goal = {writer.filled(pressure + '<I>', 1)};")
    text = "\n".join([*lines, "solve satisfy;\n" if sense == "satisfy" else f"solve {sense} goal;\n"])
    # Reading all of globals.mzn would take longer than the rest of a comparison.
    files = (name for name in _GLOBALS.split() if f"{name.removesuffix('_fn')}(" in text)
    return "".join(f'include "{name}.mzn";\n' for name in files) + text


def _patterns(text: str) -> list[str]:
    return [pattern.strip() for line in text.strip().splitlines() for pattern in line.split("; ")]


class _Writer:
    def __init__(self, random: Random, features: list[tuple[str, str, str]]) -> None:
        self.variables = ["x[1]", "x[2]", "z"]
        self._random = random
        self._own = {kind: [p for each in features for p in _patterns(each[at])] for at, kind in enumerate("IB", 1)}
        self._earlier: dict[str, list[str]] = {"I": [], "B": []}

    def filled(self, pattern: str, depth: int) -> str:
        fillers: dict[str, Callable[[], str]] = {
            "<I>": lambda: self._expression("I", depth),
            "<B>": lambda: self._expression("B", depth),
            "<V>": lambda: self._random.choice(self.variables),
            "<C>": lambda: f"({self._random.randint(-1, 3)})",
            "<O>": lambda: self._random.choice(("=", "!=", "!=", "<", "<=", "<=", ">", ">=")),
            "<F>": lambda: self.filled(self._random.choice(_patterns(_FLOATS)[: None if depth > 0 else 1]), depth - 1),
            "<S>": lambda: self.filled(self._random.choice(_patterns(_SETS)), depth - 1),
        }
        pattern = pattern.replace("<i>", self._expression("I", depth)) if "<i>" in pattern else pattern
        for hole, filler in fillers.items():
            while hole in pattern:
                pattern = pattern.replace(hole, filler(), 1)
        return pattern

    def _expression(self, kind: str, depth: int) -> str:
        """Now and then one that came before, so that MiniZinc shares it."""
        chance = self._random.random()
        if chance < 0.1 and self._earlier[kind]:
            return self._random.choice(self._earlier[kind])
        if chance < 0.45 and self._own[kind] and depth >= 0:
            pattern = self._random.choice(self._own[kind])
        elif depth <= 0 or (kind == "I" and chance > 0.75):
            pattern = self._random.choice(("<V>", "<V>", "<V>", "<C>")) if kind == "I" else "(<V> <O> <V> + <C>)"
        else:
            pattern = self._random.choice(_patterns(_INTEGERS if kind == "I" else _BOOLEANS))
        self._earlier[kind].append(self.filled(pattern, depth - 1))
        return self._earlier[kind][-1]
