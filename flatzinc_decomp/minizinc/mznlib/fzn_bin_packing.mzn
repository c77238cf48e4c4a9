predicate fzn_bin_packing(int: capacity, array[int] of var int: bin, array[int] of int: weight) =
  if length(bin) = 0 then true
  else forall(b in lb_array(bin)..ub_array(bin))(noodle_weight(weight, bin, b) <= capacity) endif;
