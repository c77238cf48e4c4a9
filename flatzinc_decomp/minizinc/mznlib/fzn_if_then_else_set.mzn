predicate fzn_if_then_else_set(array[int] of var bool: c, array[int] of set of int: x, var set of int: y) =
  array_set_element(noodle_branch(c), array1d(x), y);
