% The standard decomposition has float decisions. Here each segment adds its slope times the part of it below x.
% Only a jump, which is a point given twice, needs one: at that point, y may be anywhere between the two values.
predicate fzn_piecewise_linear(var float: x, var float: y, array[int] of float: x_knot, array[int] of float: y_knot) =
  let { array[int] of float: xs = array1d(x_knot); array[int] of float: ys = array1d(y_knot); int: n = length(xs) } in
  assert(
    n > 0 /\ length(ys) = n /\ forall(i in 2..n)(xs[i - 1] <= xs[i]),
    "piecewise_linear needs points that never decrease, and a value for each",
    x >= xs[1] /\ x <= xs[n] /\ y = ys[1] + sum(i in 2..n where xs[i - 1] < xs[i])(
      (ys[i] - ys[i - 1]) / (xs[i] - xs[i - 1]) * (max(xs[i - 1], min(xs[i], x)) - xs[i - 1])
    ) + sum(i in 2..n where xs[i - 1] = xs[i] /\ (i = 2 \/ xs[max(1, i - 2)] < xs[i]))(
      noodle_jump(x, xs[i], [ys[j] - ys[i - 1] | j in i - 1..n where xs[j] = xs[i]])
    )
  );

function var float: noodle_jump(var float: x, float: point, array[int] of float: rises) :: promise_total =
  if min(rises) = max(rises) then 0.0 else
    let { var min(rises)..max(rises): between } in
    if x < point then 0.0 elseif x > point then rises[length(rises)] else between endif
  endif;
