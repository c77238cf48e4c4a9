predicate fzn_global_cardinality(array[int] of var int: xs, array[int] of int: cover, array[int] of var int: count) =
  forall(i in index_set(cover))(count[i] = noodle_occurrences(xs, cover[i]))
  % The standard library's bound on the sum says something new only if the cover repeats a value.
  /\ if card(array2set(cover)) < length(cover) then sum(count) <= length(xs) else true endif;
