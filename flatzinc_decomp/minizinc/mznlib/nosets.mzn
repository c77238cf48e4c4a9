% A set variable is one Boolean for each possible member.
%
% The standard library's file of this name does the same, but goes through all of a set's Booleans for each test of
% membership, so a sum over a set flattens in quadratic time. Here MiniZinc's memory of earlier calls finds the one.

function var bool: noodle_bit(var set of int: s, int: i) :: promise_total =
  if i in ub(s) then let { var bool: bit } in bit else false endif;

% Makes the Booleans, tells MiniZinc how to print the set from them, and gives the ends of their range.
function var set of int: noodle_members(array[int] of var bool: bits) :: output_only;
function set of int: noodle_members(array[int] of bool: bits) :: promise_total =
  {i | i in index_set(bits) where bits[i]};
function array[int] of var int: noodle_split(var set of int: s) :: promise_total =
  let {
    set of int: range = if card(ub(s)) = 0 then 1..0 else min(ub(s))..max(ub(s)) endif;
    array[int] of var bool: bits = array1d(range, [noodle_bit(s, i) | i in range]);
    constraint (s = noodle_members(bits)) :: is_reverse_map;
  } in if card(range) = 0 then [1, 0] else [min(range), max(range)] endif;
predicate mzn_reverse_map_var(var set of int: s) = let { array[int] of var int: ends = noodle_split(s) } in true;

function var bool: noodle_has(var set of int: s, int: i) :: promise_total =
  if is_fixed(s) then i in fix(s) else let { array[int] of var int: ends = noodle_split(s) } in noodle_bit(s, i) endif;

% The members that have a Boolean. `ub` may have shrunk since they were made.
function set of int: noodle_span(var set of int: s) =
  if is_fixed(s) then fix(s)
  else let { array[int] of var int: ends = noodle_split(s) } in fix(ends[1])..fix(ends[2]) endif;

predicate set_in(int: i, var set of int: s) = noodle_has(s, i);
predicate set_in_reif(int: i, var set of int: s, var bool: b) = b <-> noodle_has(s, i);
predicate set_in(var int: x, var set of int: s) = noodle_holds(s, x);
predicate set_in_reif(var int: x, var set of int: s, var bool: b) = b <-> noodle_holds(s, x);
function var bool: noodle_holds(var set of int: s, var int: x) =
  if is_fixed(s) then x in fix(s) elseif card(noodle_span(s)) = 0 then false else noodle_bits(s)[x] endif;
function array[int] of var bool: noodle_bits(var set of int: s) :: promise_total =
  array1d(noodle_span(s), [noodle_bit(s, i) | i in noodle_span(s)]);

predicate set_card(var set of int: s, var int: n) =
  let { array[int] of var bool: bits = [noodle_has(s, i) | i in noodle_span(s)] } in
  bool_lin_eq([1 | i in index_set(bits)], bits, n);

% Comparisons
function var bool: noodle_subset(var set of int: s, var set of int: t) :: promise_total =
  if is_fixed(s) then forall(i in fix(s))(noodle_has(t, i))
  else forall(i in noodle_span(s))(noodle_has(s, i) -> noodle_has(t, i)) endif;
predicate set_subset(var set of int: s, var set of int: t) =
  forall(i in noodle_span(s))(noodle_has(s, i) -> noodle_has(t, i));
predicate set_subset_reif(var set of int: s, var set of int: t, var bool: b) = b <-> noodle_subset(s, t);
predicate set_superset(var set of int: s, var set of int: t) = set_subset(t, s);
predicate set_superset_reif(var set of int: s, var set of int: t, var bool: b) = b <-> noodle_subset(t, s);

function var bool: noodle_same(var set of int: s, var set of int: t) :: promise_total =
  forall(i in noodle_span(s) union noodle_span(t))(noodle_has(s, i) = noodle_has(t, i));
predicate set_eq(var set of int: s, var set of int: t) =
  if not has_ub_set(s) then assert(has_ub_set(t), "a set variable needs bounds", set_eq(t, s))
  else let { constraint if has_ub_set(t) then true else t subset ub(s) endif } in
    forall(i in noodle_span(s) union noodle_span(t))(noodle_has(s, i) = noodle_has(t, i))
  endif;
predicate set_eq_reif(var set of int: s, var set of int: t, var bool: b) = b <-> noodle_same(s, t);
predicate set_ne(var set of int: s, var set of int: t) = not noodle_same(s, t);
predicate set_ne_reif(var set of int: s, var set of int: t, var bool: b) = b <-> not noodle_same(s, t);

% Sets are ordered as their sorted lists are. `tie` is the answer for equal sets.
function var bool: noodle_precedes(var set of int: s, var set of int: t, bool: tie) :: promise_total =
  let {
    array[int] of int: members = [i | i in noodle_span(s) union noodle_span(t)];
    int: n = length(members);
    array[1..n + 1] of var bool: s_goes_on;
    array[1..n + 1] of var bool: t_goes_on;
    array[1..n + 1] of var bool: from;
    constraint not s_goes_on[n + 1] /\ not t_goes_on[n + 1] /\ from[n + 1] = tie;
    constraint forall(k in 1..n)(
      let { var bool: in_s = noodle_has(s, members[k]); var bool: in_t = noodle_has(t, members[k]) } in
      s_goes_on[k] = (in_s \/ s_goes_on[k + 1]) /\ t_goes_on[k] = (in_t \/ t_goes_on[k + 1])
      /\ from[k] = (
        (in_s = in_t /\ from[k + 1]) \/ (in_s > in_t /\ t_goes_on[k + 1]) \/ (in_s < in_t /\ not s_goes_on[k + 1])
      )
    );
  } in from[1];
predicate set_le(var set of int: s, var set of int: t) = noodle_precedes(s, t, true);
predicate set_le_reif(var set of int: s, var set of int: t, var bool: b) = b <-> noodle_precedes(s, t, true);
predicate set_lt(var set of int: s, var set of int: t) = noodle_precedes(s, t, false);
predicate set_lt_reif(var set of int: s, var set of int: t, var bool: b) = b <-> noodle_precedes(s, t, false);

% Operations
function var set of int: noodle_set(set of int: possible, array[int] of var bool: bits) :: promise_total =
  let {
    array[int] of int: members = [i | i in possible];
    var set of possible: s;
    constraint forall(k in index_set(members))(noodle_has(s, members[k]) = bits[k]);
  } in s;
function var set of int: set_union(var set of int: s, var set of int: t) :: promise_total =
  let { set of int: u = ub(s) union ub(t) } in noodle_set(u, [noodle_has(s, i) \/ noodle_has(t, i) | i in u]);
function var set of int: set_intersect(var set of int: s, var set of int: t) :: promise_total =
  let { set of int: u = ub(s) intersect ub(t) } in noodle_set(u, [noodle_has(s, i) /\ noodle_has(t, i) | i in u]);
function var set of int: set_diff(var set of int: s, var set of int: t) :: promise_total =
  noodle_set(ub(s), [noodle_has(s, i) /\ not noodle_has(t, i) | i in ub(s)]);
function var set of int: set_symdiff(var set of int: s, var set of int: t) :: promise_total =
  let { set of int: u = ub(s) union ub(t) } in noodle_set(u, [noodle_has(s, i) xor noodle_has(t, i) | i in u]);

predicate array_var_set_element(var int: k, array[int] of var set of int: sets, var set of int: s) =
  let { set of int: u = array_union([ub(t) | t in sets]); constraint s subset u /\ k in index_set(sets) } in
  forall(i in u)(noodle_has(s, i) = [noodle_has(sets[j], i) | j in index_set(sets)][k]);
predicate array_set_element(var int: k, array[int] of set of int: sets, var set of int: s) =
  let { set of int: u = array_union(sets); constraint s subset u /\ k in index_set(sets) } in
  forall(i in u)(noodle_has(s, i) = [i in t | t in sets][k]);

% Annotations. MiniZinc 2.10 declares `set_search` twice.
annotation set_search(array[int] of var set of int: x, ann: select, ann: choice, ann: explore) =
  noodle_set_search(x, select, choice, explore);
annotation set_search(array[$X] of var set of int: x, ann: select, ann: choice, ann: explore) =
  noodle_set_search(array1d(x), select, choice, explore);
function ann: noodle_set_search(array[int] of var set of int: sets, ann: select, ann: choice, ann: explore) =
  let {
    ann: turned =
      if choice = indomain_min then indomain_max elseif choice = indomain_max then indomain_min else choice endif
  } in seq_search([bool_search([noodle_has(s, i) | i in ub(s)], select, turned, explore) | s in sets]);

annotation warm_start(array[int] of var set of int: x, array[int] of set of int: v) =
  let { array[int] of var set of int: sets = array1d(x); array[int] of set of int: values = array1d(v) } in
  warm_start_array([
    warm_start([noodle_has(sets[k], i) | i in ub(sets[k])], [i in values[k] | i in ub(sets[k])])
    | k in 1..min(length(x), length(v))
  ]);
