predicate fzn_lex_lesseq_bool_reif(array[int] of var bool: xs, array[int] of var bool: ys, var bool: b) =
  b <-> noodle_before(array1d(xs), array1d(ys), length(xs) <= length(ys));
