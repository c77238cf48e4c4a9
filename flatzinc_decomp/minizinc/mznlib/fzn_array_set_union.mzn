% The standard library unites the sets two at a time, with a new set for each step.
predicate fzn_array_set_union(array[int] of var set of int: x, var set of int: z) =
  forall(i in array_union([ub(z)] ++ [ub(s) | s in x]))(noodle_has(z, {i})[1] = exists(noodle_holders(x, i)));
