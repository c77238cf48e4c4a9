% Noodle's solver library. Each noodle_* predicate reaches FlatZinc, where a file of flatzinc_decomp/kinds/ reads it.
% A reified global is decomposed, in such a way that every introduced variable is a function of the arguments.
include "noodle_lookups.mzn";
include "nosets.mzn";

% MiniZinc merges variables that have one origin path, as the conversions of a sum's terms would. A loop puts each
% term's name into its path. MiniZinc 2.6 crashes on the predicate int2float, so ours has another name.
function var float: int2float(var int: x) :: promise_total = [noodle_float(term) | term in [x]][1];
predicate noodle_real(var int: x, var float: real);
function var float: noodle_float(var int: x) :: promise_total =
  if has_bounds(x) then let { var int2float(lb(x))..int2float(ub(x)): real; constraint noodle_real(x, real) } in real
  else let { var float: real; constraint noodle_real(x, real) } in real endif;

predicate noodle_count(array[int] of int: weights, array[int] of var int: xs, var int: value, var int: total);

% The total weight of the xs that equal value.
function var int: noodle_weight(array[int] of int: weights, array[int] of var int: xs, var int: value) :: promise_total =
  let {
    var sum(w in weights)(min(w, 0))..sum(w in weights)(max(w, 0)): total :: is_defined_var;
    constraint noodle_count(array1d(weights), array1d(xs), value, total) :: defines_var(total);
  } in total;

function var int: noodle_occurrences(array[int] of var int: xs, var int: value) :: promise_total =
  noodle_weight([1 | i in index_set(xs)], xs, value);

% How many values the xs take: those with a count, or where there are far more values than xs, the first occurrences.
function var int: noodle_distinct(array[int] of var int: xs) :: promise_total =
  if length(xs) > 0 /\ forall(x in xs)(has_bounds(x)) then
    if card(dom_array(xs)) <= 4 * length(xs) then sum(value in dom_array(xs))(noodle_occurrences(xs, value) > 0)
    else noodle_first_occurrences(array1d(xs)) endif
  else noodle_first_occurrences(array1d(xs)) endif;
function var int: noodle_first_occurrences(array[int] of var int: xs) :: promise_total =
  sum(i in index_set(xs))(forall(j in 1..i - 1)(xs[j] != xs[i]));

% The place of the first condition that holds. The last one always does.
function var int: noodle_branch(array[int] of var bool: conditions) :: promise_total =
  let { array[int] of var bool: c = array1d(conditions); int: n = length(c) } in
  if n = 2 then 2 - bool2int(c[1]) else min([n - (n - i) * bool2int(c[i]) | i in 1..n]) endif;

% The nearest member of a range, so that an array access is total.
function var int: noodle_clamp(var int: x, set of int: range) :: promise_total = max(min(range), min(max(range), x));

% The nodes met in length(xs) steps from start.
function array[int] of var int: noodle_walk(array[int] of var int: xs, var int: start) :: promise_total =
  let {
    array[1..length(xs)] of var index_set(xs): met;
    constraint forall(k in 1..length(xs))(
      met[k] = noodle_clamp(xs[if k = 1 then start else met[k - 1] endif], index_set(xs))
    );
  } in met;

% Dictionary order, where tie is the answer if one array starts with the other.
function var bool: noodle_before(array[int] of var int: xs, array[int] of var int: ys, bool: tie) :: promise_total =
  let {
    int: n = min(length(xs), length(ys));
    array[1..n + 1] of var bool: from;
    constraint from[n + 1] = tie /\ forall(i in 1..n)(from[i] = (xs[i] < ys[i] \/ (xs[i] = ys[i] /\ from[i + 1])));
  } in from[1];
