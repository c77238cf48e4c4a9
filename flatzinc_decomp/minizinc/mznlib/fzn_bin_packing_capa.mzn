predicate fzn_bin_packing_capa(array[int] of int: capacity, array[int] of var int: bin, array[int] of int: weight) =
  forall(b in bin)(b in index_set(capacity))
  /\ forall(b in index_set(capacity))(noodle_weight(weight, bin, b) <= capacity[b]);
