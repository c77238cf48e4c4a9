% Unless the intervals are apart and in order, the choice among them is a decision.
predicate fzn_piecewise_linear_non_continuous(
  var float: x, var float: y,
  array[int] of float: x_start, array[int] of float: x_end, array[int] of float: y_start, array[int] of float: y_end
) =
  let {
    set of int: all = index_set(x_start);
    array[all] of float: slope = array1d(all, [
      if x_start[i] < x_end[i] then (y_end[i] - y_start[i]) / (x_end[i] - x_start[i]) else 0.0 endif | i in all
    ]);
    set of int: later = min(all) + 1..max(all);
    var all: k;
    constraint forall(i in later)(x_end[i - 1] < x_start[i]) -> k = min(all) + sum(i in later)(x >= x_start[i]);
  } in x >= x_start[k] /\ x <= x_end[k] /\ y = y_start[k] + slope[k] * (x - x_start[k]);
