predicate fzn_array_opt_int_union(array[int] of var opt int: x, var set of int: y) =
  forall(i in array_union([ub(y)] ++ [dom(x[k]) | k in index_set(x)]))(
    noodle_has(y, {i})[1] = exists(k in index_set(x) where i in dom(x[k]))(occurs(x[k]) /\ deopt(x[k]) = i)
  );
