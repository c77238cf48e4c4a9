predicate fzn_all_disjoint(array[int] of var set of int: xs) =
  forall(i in array_union([ub(s) | s in xs]))(sum(noodle_holders(xs, i)) <= 1);
