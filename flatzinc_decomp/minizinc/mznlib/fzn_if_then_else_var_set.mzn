predicate fzn_if_then_else_var_set(array[int] of var bool: c, array[int] of var set of int: x, var set of int: y) =
  array_var_set_element(noodle_branch(c), array1d(x), y);
