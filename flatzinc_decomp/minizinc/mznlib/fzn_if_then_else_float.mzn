predicate fzn_if_then_else_float(array[int] of var bool: c, array[int] of float: x, var float: y) =
  y = array1d(x)[noodle_branch(c)];
