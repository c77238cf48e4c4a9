% A comprehension over a set variable makes one of these for each possible member: a constant, or else absent.
predicate fzn_if_then_else_opt_int(array[int] of var bool: c, array[int] of opt int: x, var opt int: y) =
  let { array[int] of opt int: z = array1d(x) } in
  if length(z) = 2 /\ occurs(z[1]) /\ absent(z[length(z)]) /\ mzn_check_absent_zero() then
    deopt(y) = deopt(z[1]) * bool2int(array1d(c)[1])
    /\ if had_zero(y) \/ z[1] = 0 then occurs(y) = array1d(c)[1] endif  % otherwise the value tells
  else fzn_if_then_else_var_opt_int(c, x, y) endif;
