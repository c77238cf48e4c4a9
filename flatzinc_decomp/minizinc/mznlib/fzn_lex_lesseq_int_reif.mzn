predicate fzn_lex_lesseq_int_reif(array[int] of var int: xs, array[int] of var int: ys, var bool: b) =
  b <-> noodle_before(array1d(xs), array1d(ys), length(xs) <= length(ys));
