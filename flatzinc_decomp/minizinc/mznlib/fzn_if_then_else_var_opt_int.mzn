% Both parts of the result are functions of the branches, where an absent value is stored as 0.
predicate fzn_if_then_else_var_opt_int(array[int] of var bool: c, array[int] of var opt int: x, var opt int: y) =
  let { array[int] of var opt int: z = array1d(x); var int: branch = noodle_branch(c) } in
  if mzn_check_absent_zero() then
    occurs(y) = [occurs(z[k]) | k in index_set(z)][branch] /\ deopt(y) = [z[k] default 0 | k in index_set(z)][branch]
  else forall(k in index_set(z))(branch = k -> y = z[k]) endif;
