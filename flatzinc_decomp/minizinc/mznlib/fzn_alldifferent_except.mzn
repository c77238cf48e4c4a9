include "fzn_all_different_int.mzn";

predicate fzn_alldifferent_except(array[int] of var int: xs, set of int: except) = noodle_all_different(xs, except);
