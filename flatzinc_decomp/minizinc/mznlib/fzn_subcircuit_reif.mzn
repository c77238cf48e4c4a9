predicate fzn_subcircuit_reif(array[int] of var int: xs, var bool: b) =
  if length(xs) = 0 then b else
    let {
      set of int: nodes = index_set(xs);
      var int: start = min([max(nodes) - (max(nodes) - i) * bool2int(xs[i] != i) | i in nodes]);
      array[int] of var int: met = noodle_walk(xs, start);
    } in b <-> forall(i in nodes)(xs[i] in nodes /\ (xs[i] = i \/ exists(node in met)(node = i)))
               /\ forall(i, j in nodes where i < j)(xs[i] != xs[j])
  endif;
