"""Small random models in the encodings that Noodle sees through, and near misses of them.

In a pattern, `«a|b»` is one of its parts, `<C>` a small constant and `<T6>` a list of six.
"""

from __future__ import annotations

import re
from random import Random

# Each cell of `m` is `BIT(i, j)`, for a row i and a place j in it.
_MATRICES = r"""
array[I, J] of var bool: m; # m[\1, \2]
array[J, I] of var bool: m; # m[\2, \1]
array[I, J] of var 0..1: m; # (m[\1, \2] = 1)
array[J, I] of var 0..1: m; # (m[\2, \1] > 0)
array[J] of var set of I: m; # (\1 in m[\2])
array[I] of var set of J: m; # (\2 in m[\1])
array[1..9] of var bool: m; # m[3 * (\2 - min(J)) + \1]
"""
_ONE_HOT = r"""
set of int: I = 1..3; set of int: J = «1..3|0..2»; MATRIX array[I, J] of int: c = array2d(I, J, <T9>);
constraint forall(i in «I|I|I|2..3»)(«sum(j in J)(BIT(i, j)) «=|=|<=|>=» «1|1|1|2»
  |forall(j, k in J where j < k)(«not (BIT(i, j) /\ BIT(i, k))|BIT(i, j) -> not BIT(i, k)|BIT(i, j) * BIT(i, k) = 0
    |BIT(i, j) + BIT(i, k) <= 1|BIT(i, j) -> BIT(i, k)»)«| /\ exists(j in J)(BIT(i, j))»
  |forall(j in J)(BIT(i, j) -> «forall(k in J where k != j)(not BIT(i, k))|sum(k in J where k != j)(BIT(i, k)) = 0»)
  |count([bool2int(BIT(i, j)) ~ j in J], 1) «=|<=» 1|sum(j in J)(2 * BIT(i, j)) <= 3
  |sum(j in J)(BIT(i, j)) = (c[i, 1] > 0)|exists(j in J)(BIT(i, j))»);
constraint «true|true|forall(j in J)(sum(i in I)(BIT(i, j)) «=|<=|>=» 1)|sum(i in I, j in J)(BIT(i, j)) «=|<=|>=» 3
  |forall(j in J)(sum(i in I)(c[i, j] * BIT(i, j)) <= 3)|forall(j in J)(BIT(1, j) + BIT(2, j) <= 1)»;
constraint «true|true|BIT(1, 2)|not BIT(2, 1)|BIT(1, 1) /\ not BIT(3, 2)|BIT(1, 1) \/ BIT(2, 2)|BIT(1, 1) = BIT(2, 1)
  |forall(j in J)(BIT(1, j) = BIT(3, j))|forall(j in «J|J|1..2»)(«not (BIT(1, j) /\ BIT(3, j))|BIT(2, j) -> BIT(3, j)»)
  |forall(i in I, j in 1..2)(BIT(i, j) -> BIT(j, j))|sum(j in J)(j * BIT(1, j)) «<|=|!=» sum(j in J)(j * BIT(2, j))»;
«array[J] of var bool: used; constraint forall(j in J)(«forall(i in I)(BIT(i, j) -> used[j])
  |BIT(1, j) + BIT(2, j) «<=|<=|=|<= 1 +|<= 2 *» used[j]|BIT(1, j) -> not used[j]
  |sum(i in I)(BIT(i, j)) <= «2|3» * used[j]|used[j] = exists(i in I)(BIT(i, j))»);
  constraint «true|sum(used) <= 2|sum(used) = 2»; var int: fee = 2 * sum(used);|int: fee = 0;»
var int: goal = fee + sum(i in I, j in J)(c[i, j] * BIT(i, j)) + «0|0|0
  |sum(j, k in J)((1 + c[1, j] * c[2, k]) * BIT(1, j) * BIT(3, k))
  |sum(i, k in I where i < k, j in J)((«i|i|j» - 3) * (BIT(i, j) /\ BIT(k, j)))»;
"""
_OTHERS = r"""
array[1..2, 1..2, 0..1] of var bool: m; constraint «forall(i in 1..2)(sum(m[i, .., ..]) «=|<=» 1)
  |forall(i, j in 1..2)(sum(m[i, j, ..]) = 1)|forall(j in 1..2)(sum(m[.., j, ..]) = 1)|sum(m) = 1»;
var int: goal = sum(k in 1..8)(<T8>[k] * array1d(m)[k]);
---
array[1..3] of var set of 1..3: s;
constraint «partition_set(s, «1..3|{1, 3}|1..4»)|all_disjoint(s)|all_disjoint(s) /\ sum(k in 1..3)(card(s[k])) = 3
  |forall(j, k in 1..3 where j < k)(«s[j] intersect s[k] = {}|card(s[j] intersect s[k]) = 0|disjoint(s[j], s[k])»)
    /\ «true|array_union(s) = 1..3|card(array_union(s)) = 3»
  |array_union(s) = 1..3 /\ sum(k in 1..3)(card(s[k])) = «3|4»»;
constraint «true|1 in s[2]|card(s[1]) <= 1|forall(t in s)(sum(i in t)(i) <= 3)»;
var int: goal = sum(k in 1..3)(<T3>[k] * card(s[k]) + (card(s[k]) > 0));
---
array[1..2] of var «0|0|1»..3: size; array[1..2, 1..3] of var 0..2: row;
constraint forall(i in 1..2, j in 1..«3|3|3|2»)(«size[i] < j <-> row[i, j] = 0|j <= size[i] <-> row[i, j] > 0
  |if j <= size[i] then row[i, j] != 0 else row[i, j] = 0 endif|j > size[i] -> row[i, j] = 0
  |(j > size[i] -> row[i, j] = 0) /\ (j <= size[i] -> row[i, j] «> 0|= 1|< 2»)|size[i] >= j xor row[i, j] = 0»);
constraint «true|sum(size) = 3|size[1] >= size[2]|alldifferent_except_0(row)»;
var int: goal = <C> * size[1] + sum(row) - <C> * size[2];
---
array[1..4] of var «0|1»..4: parent; array[1..4] of var 0..«2|3»: depth; array[1..4] of int: w = <T4>;
constraint parent[1] = 1 /\ «true|depth[1] = 0|depth[1] = 1»;
constraint forall(v in 2..4)(«depth[v] = depth[parent[v]] «+ 1|+ 1|- 1|+ w[v]|»|depth[v] «>|>=|<» depth[parent[v]]
  |parent[v] != 0 -> depth[v] «= 1 +|>» depth[parent[v]]
  |depth[v] = if parent[v] = 0 then 0 else depth[parent[v]] + 1 endif
  |if parent[v] = 0 then depth[v] = 0 else depth[v] = depth[parent[v]] + 1 endif
  |forall(u in 1..4)(parent[v] = u -> depth[v] «=|>=» depth[u] + 1)
  |forall(u in 1..4 where u != v)(depth[u] - depth[v] + 4 * (parent[v] = u) <= 3)
  |depth[v] = sum(u in 2..4 where u != v)((parent[u] = v) * depth[u]) + 1»);
constraint «true|true|depth[2] <= depth[3]|sum(depth) >= 4»;
var int: goal = sum(v in 2..4)(w[v] * parent[v] mod 3) + «0|0|max(depth)|depth[4]»;
---
array[1..4] of var 1..4: next; array[1..4] of var 0..4: load; array[1..4] of int: need = <T4>;
constraint «circuit|all_different|subcircuit»(next) /\ «load[4] = 0|load[4] = 0|true»;
constraint forall(i in 1..3)(load[i] «=|=|>=» need[i] + «if next[i] = 4 then 0 else load[next[i]] endif
  |(next[i] < 3) * load[next[i]]|load[next[i]]»);
var int: goal = next[1] + «0|load[2]|max(load)»;
---
array[1..4] of var 1..4: next; array[1..4] of var 0..4: load; array[1..4] of int: need = <T4>;
constraint «circuit|all_different|subcircuit»(next) /\ «load[4] = 0|true»;
constraint forall(i in 1..«3|4»)(next[i] «!= 4|< 3» -> load[next[i]] «=|>=|<=» load[i] + «1|need[i]|need[next[i]]»);
var int: goal = next[1] + «0|load[2]|max(load)|-load[3]»;
---
array[1..4] of var 1..4: next; array[«1|1|2»..4] of var «0|1|1|2»..«3|4|4|5»: rank; set of int: R = index_set(rank);
constraint «all_different(next)|all_different(next)|true» /\ «true|true|all_different(rank)|rank[min(R)] = «0|1|4»»;
constraint «true|forall(i in 1..4)(next[i] != i)|forall(i in 1..4)(next[i] != i)»;
constraint «forall(i in «R|2..4»)(next[i] != «1|1|1|2» -> rank[next[i]] «=|=|>=|<=|!=» rank[i] «+ 1|+ 1|- 1|+ 2»)
  |forall(i in «R|R|2..4»)(rank[next[i]] = «rank[i] mod «4|4|2» + 1|if rank[i] = «4|4|3» then 1 else rank[i] + 1 endif»)
  |forall(i in 2..4)(rank[i] «= 1 +|>|<|>=» rank[next[i]])
  |forall(i in «R|2..4», j in «2|2|2|3»..4 where i != j)(«next[i] = j -> rank[j] «=|>=» rank[i] + 1
    |rank[i] - rank[j] + 4 * (next[i] = j) <= 3|next[i] = j -> rank[j] > rank[i] /\ next[j] != 2»)»;
constraint «true|true|true|rank[2] < rank[3]|rank[3] != 2|forall(i in 2..4)(next[«1|i»] = «1|i» -> rank[i] = «1|2|4»)»;
var int: goal = sum(i in 1..4)(<T4>[next[i]] * i) + «0|0|0|rank[2]|-rank[3]»;
---
array[1..4, 1..4] of var 0..1: arc; array[2..4] of var «1..3|2..4|0..4|1..2»: rank;
constraint forall(i in 1..4)(«sum(j in 1..4 where j != i)(arc[i, j]) = 1 /\ sum(j in 1..4 where j != i)(arc[j, i]) = 1
  |arc[i, i] = 0 /\ sum(arc[i, ..]) = 1 /\ sum(arc[.., i]) «=|<=» 1»);
constraint forall(i, j in 2..4 where i != j)(«rank[i] - rank[j] + «3 * arc[i, j] <= 2|5 * arc[j, i] <= 4»
  |rank[i] - rank[j] + 3 * arc[i, j] + arc[j, i] <= 2|arc[i, j] = 1 -> rank[j] «=|>=» rank[i] + 1»);
var int: goal = sum(k in 1..16)(<T16>[k] * array1d(arc)[k]) + «0|0|rank[2]»;
---
array[1..3, 0..3] of var 0..1: arc; array[1..3] of var «0|1»..3: load; array[1..3] of int: need = <T3>;
constraint forall(i in 1..3)(sum(arc[i, ..]) = 1 /\ sum(arc[.., i]) «<= 1|<= 1|<= 2|+ arc[i, 0] <= 1»);
constraint forall(i, j in 1..3 where «i != j|i != j|i < j|true»)(«load[i] - load[j] + 6 * arc[i, j] <= 5 - need[j]
  |load[j] - load[i] + 4 * arc[i, j] <= 3|arc[i, j] = 1 -> load[j] «=|>=|<=» load[i] + «1|need[j]|need[i] - 1»»);
var int: goal = sum(k in 1..12)(<T12>[k] * array1d(arc)[k]) + «0|0|load[2]|-load[1]»;
---
array[1..3] of var 1..3: next; array[1..3] of var 0..4: comes; array[1..2] of var 0..«1|4|4»: y;
array[1..3] of int: d = <T3>; constraint «circuit|circuit|all_different»(next) /\ next[3] = 1 /\ «comes[1] = 0|true»;
constraint forall(i in 1..2)(«comes[next[i]] «=|=|>=» y[i] + d[next[i]]
    /\ y[i] «>=|>=|=|<=» «comes[i]|max(comes[i], <C>)»
  |comes[next[i]] = comes[i] + y[i] + 1 /\ «true|comes[i] + y[i] >= d[i]|comes[i] >= d[i]»
  |y[i] = 0 /\ comes[next[i]] = «max(comes[i], d[i]) + 1|max(comes[i] + 1, d[next[i]])|comes[i] + d[1 + comes[i] div 2]»
  |y[i] = 0 /\ (next[i] «!= 3|<= 2» -> comes[next[i]] «=|>=» comes[i])»);
var int: goal = next[1] + «0|comes[3]|-comes[2]|sum(y)|-y[2]|comes[2] mod 2»;
---
array[1..3] of var 1..3: x; array[1..3] of var 0..4: t; array[1..3] of int: d = <T3>;
constraint «all_different(x)|all_different(x)|x[1] != x[2]» /\ «true|t[x[1]] = 0|t[2] >= 2»;
constraint forall(k in 2..3)(«t[x[k]] «>=|=|<=» t[x[k - 1]] + «1|d[x[k]]»
  |t[k] >= t[k - 1] + d[x[k]] /\ t[k] <= 1 + x[k]»);
var int: goal = x[1] + «0|sum(t)|max(t)|-t[1]»;
---
array[1..2] of var 0..12: t; var «0..1|0..1|bool»: y; var 0..1: z; int: M = «20|20|20|12»;
constraint «t[1] + <C> <= t[2] + M * y /\ t[2] + 3 <= t[1] + M * (1 - y)
  |(y = 1 -> t[1] + 2 <= t[2]) /\ (y = 0 -> t[2] + <C> «<=|<=|>=» t[1])
  |y + z «=|>=|<=» 1 /\ t[1] + 2 <= t[2] + M * (1 - y) /\ t[2] + <C> <= t[1] + M * (1 - z)
  |t[1] + 2 <= t[2] + M * (2 - y - z) /\ t[2] + 1 <= t[1] + M * (1 + y - z)»;
var int: goal = t[1] + «2|-1» * t[2] + «0|0|3 * y|-5 * z»;
---
array[1..2] of var 0..1: x; array[1..3] of var 0..«3|5»: t;
constraint t[1] >= x[1] «+ 1|- x[2]»;
constraint forall(i in 2..3)(«|x[i - 1] = 1 ->» t[i] «>=|>=|>|<=» t[i - 1] + <C> * x[i - 1]);
constraint «true|true|t[1] != 1|t[1] + t[2] <= 3|t[1] + t[2] >= 2»;
var int: goal = «2|-1» * t[3] - <C> * x[1] - <C> * x[2];
---
array[1..2] of var 0..2: before; array[0..2] of var 0..3: leaves; array[1..2] of var 0..3: comes;
constraint leaves[0] = 0 /\ «true|all_different(before)»;
constraint forall(i in 1..2)(comes[i] «>=|=» leaves[before[i]] + «0|1» /\ leaves[i] «>=|=|>» comes[i] + «0|1»);
var int: goal = <C> * before[2] + «sum(comes)|leaves[1]|leaves[1] - comes[2]»;
---
array[1..4] of var 0..2: guest; array[1..2] of var 1..«3|4»: seat;
constraint «alldifferent_except_0(guest)|global_cardinality(guest, [1, 2], [1, «1|2»])|true»;
constraint forall(g in 1..2)(guest[seat[g]] = g) /\ «true|seat[1] < seat[2]|guest[1] = 0»;
var int: goal = <C> * seat[1] - <C> * seat[2] + guest[2];
---
array[1..3] of var 1..2: x; array[1..2] of var 0..«1|3»: fine; int: top = ub(fine[1]);
constraint forall(i in 1..«1|2»)(x[i] = x[i + 1] -> fine[i] «= top|= top|= 1|> 0|!= 0»);
constraint «true|true|fine[1] >= fine[2]|sum(fine) != 1»;
var int: goal = 2 * sum(fine) + <C> * x[1] - x[3];
---
array[«1..3|0..2»] of var bool: open; set of int: F = index_set(open); array[1..2] of var F: depot;
array[1..2, F] of int: d = array2d(1..2, F, <T6>);
constraint forall(c in 1..2)(«open[depot[c]]|open[depot[c]]|not open[depot[c]]
  |forall(f in F)(depot[c] = f -> open[f])»);
constraint «true|true|sum(open) = 2|depot[1] != depot[2]|d[1, depot[1]] <= 2|d[2, depot[2]] >= 1»;
var int: goal = «sum|max»(c in 1..2)(d[c, depot[c]]) + «0|0|<T3>[depot[1] + 1 - min(F)]» + «2|0|-1» * sum(open);
---
array[1..2] of var «1..3|1..4|{1, 2, 4}|0..4»: x; array[1..2] of var «0..3|0..3|1..3|0..2|{0, 1, 3}»: cost;
array[1..2, 1..4] of int: d = array2d(1..2, 1..4, <T8>);
constraint forall(i in 1..2, j in 1..4)(«x[i] = j|x[i] = j|x[i] = j|x[1] = j|x[i] + 1 = j» ->
  «cost[i] = d[i, j]|cost[i] >= d[i, j]|cost[i] <= d[i, j]
  |(cost[i] = d[i, j] /\ x[3 - i] != 2)|2 * cost[i] >= d[i, j]»);
constraint «true|true|x[1] != x[2]|cost[1] >= cost[2]|x[1] = 2 -> cost[1] >= 2|sum(cost) != 2»;
var int: goal = 2 * sum(cost) + <C> * x[1] - x[2];
---
array[1..3] of var -1..3: x; array[0..1, 1..2, 1..2] of int: t = array3d(0..1, 1..2, 1..2, <T8>);
array[1..2, 0..2] of bool: b = array2d(1..2, 0..2, [k > 1 ~ k in <T6>]);
constraint «|not» («t[x[1], x[2], x[3]] > <C>|b[x[1], x[2]]|t[1, x[1] + 1, x[3]] = x[2]» «\/|/\|->|xor»
  «b[x[3], x[1]]|t[x[2], 2, x[2]] <= 1|sum(k in 1..2)(t[x[k], k, x[3]]) > 2|<T4>[<T3>[x[1]]] != x[2]»);
var int: goal = sum(x) + «0|(t[x[1], x[2], 1] default 5)»;
"""
_INNERMOST = re.compile("«([^«»]*)»")


def random_encoding(seed: int) -> str:
    """An optimisation model names its objective `goal`."""
    random = Random(seed)
    text = random.choice([_ONE_HOT] * 5 + _OTHERS.split("---"))
    while "«" in text:
        text = _INNERMOST.sub(lambda match: random.choice(match[1].split("|")), text)
    declaration, bit = random.choice(_MATRICES.strip().splitlines()).split(" # ")
    text = re.sub(r"BIT\((\w), (\w)\)", bit, text.replace("MATRIX", declaration)).replace("~", "|")
    text = re.sub("<C>", lambda _: str(random.randint(0, 2)), text)
    text = re.sub(r"<T(\d+)>", lambda match: str([random.randint(0, 3) for _ in range(int(match[1]))]), text)
    sense = random.choice(("minimize goal", "minimize goal", "minimize goal", "maximize goal", "satisfy"))
    text = text if "goal" in sense else re.sub(r"var int: goal = [^;]*;\n", "", text)
    return f'include "globals.mzn";{text}solve {sense};\n'
