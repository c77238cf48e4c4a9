predicate noodle_lex(array[int] of var int: xs, array[int] of var int: ys, bool: strict);

predicate fzn_lex_less_int(array[int] of var int: xs, array[int] of var int: ys) = noodle_lex(xs, ys, true);
