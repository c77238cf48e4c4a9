predicate noodle_disjunctive(array[int] of var int: start, array[int] of var int: duration, bool: strict);

predicate fzn_disjunctive_strict(array[int] of var int: start, array[int] of var int: duration) =
  forall(d in duration)(d >= 0) /\ noodle_disjunctive(start, duration, true);
