predicate fzn_cumulative_reif(
  array[int] of var int: start, array[int] of var int: duration, array[int] of var int: resource, var int: capacity,
  var bool: b
) = b <-> forall(t in start)(
  sum(i in index_set(start))(resource[i] * bool2int(start[i] <= t /\ t < start[i] + duration[i])) <= capacity
);
