predicate fzn_regular_set_reif(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F, var bool: b
) =
  let {
    array[int] of var int: word = array1d(xs);
    array[0..Q, S] of int: step = array2d(0..Q, S, [if q = 0 then 0 else d[q, s] endif | q in 0..Q, s in S]);
    array[0..length(xs)] of var 0..Q: state;
  } in state[0] = q0
    /\ forall(i in index_set(word))(state[i] = step[state[i - 1], noodle_clamp(word[i], S)])
    /\ (b <-> state[length(xs)] in F /\ forall(x in xs)(x in S));
