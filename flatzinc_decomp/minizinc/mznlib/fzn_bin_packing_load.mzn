predicate fzn_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: weight) =
  forall(b in bin)(b in index_set(load)) /\ forall(b in index_set(load))(load[b] = noodle_weight(weight, bin, b));
