predicate fzn_circuit_reif(array[int] of var int: xs, var bool: b) =
  if length(xs) <= 1 then b = (length(xs) = 0) else
    let { int: first = min(index_set(xs)); array[int] of var int: met = noodle_walk(xs, first) } in
    b <-> forall(x in xs)(x in index_set(xs)) /\ forall(k in index_set(met))(met[k] = first <-> k = length(xs))
  endif;
