predicate fzn_if_then_else_var_float(array[int] of var bool: c, array[int] of var float: x, var float: y) =
  y = array1d(x)[noodle_branch(c)];
