predicate noodle_all_different(array[int] of var int: xs, set of int: except);

predicate fzn_all_different_int(array[int] of var int: xs) = noodle_all_different(xs, {});
