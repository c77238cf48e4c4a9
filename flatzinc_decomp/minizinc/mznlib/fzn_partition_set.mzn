predicate fzn_partition_set(array[int] of var set of int: xs, set of int: universe) =
  forall(i in array_union([universe] ++ [ub(s) | s in xs]))(sum(noodle_holders(xs, i)) = (i in universe));
