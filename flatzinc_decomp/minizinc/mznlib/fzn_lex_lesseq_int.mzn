include "fzn_lex_less_int.mzn";

predicate fzn_lex_lesseq_int(array[int] of var int: xs, array[int] of var int: ys) = noodle_lex(xs, ys, false);
