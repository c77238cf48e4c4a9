% The standard library gives each x a set of its own, which nothing defines.
predicate fzn_array_int_union(array[int] of var int: x, var set of int: y) =
  forall(i in ub(y) union dom_array(x))(noodle_has(y, {i})[1] = exists(k in index_set(x))(x[k] = i));
