predicate noodle_circuit(array[int] of var int: xs, int: first);

predicate fzn_circuit(array[int] of var int: xs) =
  if length(xs) = 0 then true else noodle_circuit(xs, min(index_set(xs))) endif;
