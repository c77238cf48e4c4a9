% A set variable is one Boolean for each possible member.
%
% The standard library's file of this name does the same, but goes through all of a set's Booleans for each test of
% membership, so a sum over a set flattens in quadratic time. Here MiniZinc's memory of earlier calls finds the one.
%
% That memory does not keep an array alive, and MiniZinc 2.10 can crash when it recalls one. So a function that gives an
% array has `no_cse`, or declares it in a `let`.

function var bool: noodle_bit(var set of int: s, int: i) :: promise_total =
  if i in ub(s) then let { var bool: bit } in bit else false endif;

% Makes the Booleans, tells MiniZinc how to print the set from them, and gives the start of their range.
function var set of int: noodle_members(array[int] of var bool: bits) :: output_only;
function set of int: noodle_members(array[int] of bool: bits) :: promise_total =
  {i | i in index_set(bits) where bits[i]};
function var int: noodle_split(var set of int: s) :: promise_total =
  let {
    set of int: range = if card(ub(s)) = 0 then 1..0 else min(ub(s))..max(ub(s)) endif;
    array[int] of var bool: bits = array1d(range, [noodle_bit(s, i) | i in range]);
    constraint (s = noodle_members(bits)) :: is_reverse_map;
    var int: last = noodle_last(s);
  } in if card(range) = 0 then 1 else min(range) endif;
function var int: noodle_last(var set of int: s) :: promise_total = if card(ub(s)) = 0 then 0 else max(ub(s)) endif;
predicate mzn_reverse_map_var(var set of int: s) = let { var int: first = noodle_split(s) } in true;

% Whether the set has each of these. Helpers give arrays, since MiniZinc can remember a Boolean function as true
% once it has been false on one side of an equation.
function array[int] of var bool: noodle_has(var set of int: s, set of int: members) :: promise_total :: no_cse =
  if is_fixed(s) then [i in fix(s) | i in members]
  else let { var int: first = noodle_split(s) } in [noodle_bit(s, i) | i in members] endif;

% The members that have a Boolean. `ub` may have shrunk since they were made.
function set of int: noodle_span(var set of int: s) =
  if is_fixed(s) then fix(s)
  else let { var int: first = noodle_split(s); var int: last = noodle_last(s) } in fix(first)..fix(last) endif;

% Through `set_in_reif`, each mention of a member would get a Boolean of its own, to be merged with the others later.
function var bool: 'in'($$E: x, var set of $$E: y) :: promise_total =
  if is_fixed(y) then x in fix(y)
  else let { var int: first = noodle_split(y); var bool: bit = noodle_bit(y, x) } in bit endif;
predicate set_in(int: i, var set of int: s) = noodle_has(s, {i})[1];
predicate set_in_reif(int: i, var set of int: s, var bool: b) = b <-> noodle_has(s, {i})[1];
predicate set_in(var int: x, var set of int: s) =
  if is_fixed(s) then x in fix(s) else noodle_bits(s)[x] endif;
predicate set_in_reif(var int: x, var set of int: s, var bool: b) =
  if is_fixed(s) then b <-> x in fix(s) else b <-> noodle_bits(s)[x] endif;
function array[int] of var bool: noodle_bits(var set of int: s) :: promise_total =
  let {
    set of int: u = noodle_span(s);
    array[int] of var bool: bits = if card(u) = 0 then [false] else array1d(u, noodle_has(s, u)) endif;
  } in bits;

predicate set_card(var set of int: s, var int: n) =
  let { array[int] of var bool: bits = noodle_has(s, noodle_span(s)) } in
  bool_lin_eq([1 | i in index_set(bits)], bits, n);

% Comparisons
predicate set_subset(var set of int: s, var set of int: t) =
  let { set of int: u = noodle_span(s) } in
  let { array[int] of var bool: x = noodle_has(s, u); array[int] of var bool: y = noodle_has(t, u) } in
  forall(k in index_set(x))(x[k] -> y[k]);
predicate set_subset_reif(var set of int: s, var set of int: t, var bool: b) =
  if is_fixed(s) then b <-> forall(noodle_has(t, fix(s)))
  else let { set of int: u = noodle_span(s) } in
    let { array[int] of var bool: x = noodle_has(s, u); array[int] of var bool: y = noodle_has(t, u) } in
    b <-> forall(k in index_set(x))(x[k] -> y[k])
  endif;
predicate set_superset(var set of int: s, var set of int: t) = set_subset(t, s);
predicate set_superset_reif(var set of int: s, var set of int: t, var bool: b) = set_subset_reif(t, s, b);

% A row of Booleans for each of two sets, over the members of either.
function array[int, int] of var bool: noodle_both(var set of int: s, var set of int: t) :: promise_total :: no_cse =
  let { set of int: u = noodle_span(s) union noodle_span(t) } in
  array2d(1..2, 1..card(u), noodle_has(s, u) ++ noodle_has(t, u));
predicate set_eq(var set of int: s, var set of int: t) =
  if not has_ub_set(s) then assert(has_ub_set(t), "a set variable needs bounds", set_eq(t, s))
  else let {
    constraint if has_ub_set(t) then true else t subset ub(s) endif;
    array[int, int] of var bool: x = noodle_both(s, t);
  } in forall(k in index_set_2of2(x))(x[1, k] = x[2, k]) endif;
predicate set_eq_reif(var set of int: s, var set of int: t, var bool: b) =
  let { array[int, int] of var bool: x = noodle_both(s, t) } in b <-> forall(k in index_set_2of2(x))(x[1, k] = x[2, k]);
predicate set_ne(var set of int: s, var set of int: t) =
  let { array[int, int] of var bool: x = noodle_both(s, t) } in exists(k in index_set_2of2(x))(x[1, k] != x[2, k]);
predicate set_ne_reif(var set of int: s, var set of int: t, var bool: b) =
  let { array[int, int] of var bool: x = noodle_both(s, t) } in
  b <-> exists(k in index_set_2of2(x))(x[1, k] != x[2, k]);

% Sets are ordered as their sorted lists are. Entry k compares them from member k on, and `tie` is that of equal sets.
function array[int] of var bool: noodle_precedes(var set of int: s, var set of int: t, bool: tie) :: promise_total =
  let {
    array[int, int] of var bool: x = noodle_both(s, t);
    int: n = card(index_set_2of2(x));
    array[1..2, 1..n + 1] of var bool: goes_on;
    array[1..n + 1] of var bool: from;
    constraint not goes_on[1, n + 1] /\ not goes_on[2, n + 1] /\ from[n + 1] = tie;
    constraint forall(row in 1..2, k in 1..n)(goes_on[row, k] = (x[row, k] \/ goes_on[row, k + 1]));
    constraint forall(k in 1..n)(from[k] = (
      (x[1, k] = x[2, k] /\ from[k + 1])
      \/ (x[1, k] > x[2, k] /\ goes_on[2, k + 1]) \/ (x[1, k] < x[2, k] /\ not goes_on[1, k + 1])
    ));
  } in from;
predicate set_le(var set of int: s, var set of int: t) = noodle_precedes(s, t, true)[1];
predicate set_le_reif(var set of int: s, var set of int: t, var bool: b) = b <-> noodle_precedes(s, t, true)[1];
predicate set_lt(var set of int: s, var set of int: t) = noodle_precedes(s, t, false)[1];
predicate set_lt_reif(var set of int: s, var set of int: t, var bool: b) = b <-> noodle_precedes(s, t, false)[1];

% Operations
function var set of int: noodle_combined(var set of int: s, var set of int: t, set of int: u, string: operation)
  :: promise_total =
  let {
    var set of u: result;
    array[int] of var bool: x = noodle_has(s, u);
    array[int] of var bool: y = noodle_has(t, u);
    array[int] of var bool: z = noodle_has(result, u);
    constraint forall(k in 1..card(u))(
      if operation = "union" then z[k] = (x[k] \/ y[k])
      elseif operation = "intersect" then z[k] = (x[k] /\ y[k])
      elseif operation = "diff" then z[k] = (x[k] /\ not y[k])
      else z[k] = (x[k] xor y[k]) endif
    );
  } in result;
function var set of int: set_union(var set of int: s, var set of int: t) :: promise_total =
  noodle_combined(s, t, ub(s) union ub(t), "union");
function var set of int: set_intersect(var set of int: s, var set of int: t) :: promise_total =
  noodle_combined(s, t, ub(s) intersect ub(t), "intersect");
function var set of int: set_diff(var set of int: s, var set of int: t) :: promise_total =
  noodle_combined(s, t, ub(s), "diff");
function var set of int: set_symdiff(var set of int: s, var set of int: t) :: promise_total =
  noodle_combined(s, t, ub(s) union ub(t), "symdiff");

predicate array_var_set_element(var int: k, array[int] of var set of int: sets, var set of int: s) =
  let { set of int: u = array_union([ub(t) | t in sets]); constraint s subset u /\ k in index_set(sets) } in
  forall(i in u)(noodle_has(s, {i})[1] = noodle_holders(sets, i)[k]);
predicate array_set_element(var int: k, array[int] of set of int: sets, var set of int: s) =
  let { set of int: u = array_union(sets); constraint s subset u /\ k in index_set(sets) } in
  forall(i in u)(noodle_has(s, {i})[1] = [i in t | t in sets][k]);
function array[int] of var bool: noodle_holders(array[int] of var set of int: sets, int: i) :: promise_total =
  let { array[int] of var bool: bits = [noodle_has(sets[k], {i})[1] | k in index_set(sets)] } in bits;

% Annotations. MiniZinc 2.10 declares `set_search` twice.
annotation set_search(array[int] of var set of int: x, ann: select, ann: choice, ann: explore) =
  noodle_set_search(x, select, choice, explore);
annotation set_search(array[$X] of var set of int: x, ann: select, ann: choice, ann: explore) =
  noodle_set_search(array1d(x), select, choice, explore);
function ann: noodle_set_search(array[int] of var set of int: sets, ann: select, ann: choice, ann: explore) =
  let {
    ann: turned =
      if choice = indomain_min then indomain_max elseif choice = indomain_max then indomain_min else choice endif
  } in seq_search([bool_search(noodle_has(s, ub(s)), select, turned, explore) | s in sets]);

annotation warm_start(array[int] of var set of int: x, array[int] of set of int: v) =
  let { array[int] of var set of int: sets = array1d(x); array[int] of set of int: values = array1d(v) } in
  warm_start_array([
    warm_start(noodle_has(sets[k], ub(sets[k])), [i in values[k] | i in ub(sets[k])])
    | k in 1..min(length(x), length(v))
  ]);
