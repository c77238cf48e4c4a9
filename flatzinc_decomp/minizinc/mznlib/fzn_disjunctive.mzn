include "fzn_disjunctive_strict.mzn";

predicate fzn_disjunctive(array[int] of var int: start, array[int] of var int: duration) =
  forall(d in duration)(d >= 0) /\ noodle_disjunctive(start, duration, false);
