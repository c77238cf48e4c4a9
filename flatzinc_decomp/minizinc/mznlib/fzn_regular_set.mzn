predicate noodle_regular(array[int] of var int: xs, set of int: S, array[int] of int: d, int: q0, set of int: F);

predicate fzn_regular_set(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F
) = if length(xs) = 0 then q0 in F else noodle_regular(xs, S, array1d(d), q0, F) endif;

% MiniZinc declares this older spelling wherever the file is overridden, and it needs a body.
predicate fzn_regular(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F
) = fzn_regular_set(xs, Q, S, d, q0, F);
