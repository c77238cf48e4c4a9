include "fzn_lex_less_int.mzn";

predicate fzn_lex_lesseq_bool(array[int] of var bool: xs, array[int] of var bool: ys) =
  noodle_lex([bool2int(x) | x in xs], [bool2int(y) | y in ys], false);
