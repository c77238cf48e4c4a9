predicate noodle_inverse(array[int] of var int: f, int: first, array[int] of var int: invf, int: inv_first);

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  if length(f) != length(invf) then false
  elseif length(f) = 0 then true
  else noodle_inverse(f, min(index_set(f)), invf, min(index_set(invf))) endif;
