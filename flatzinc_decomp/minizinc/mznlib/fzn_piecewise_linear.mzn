% The standard decomposition has float decisions. Here each segment adds its slope times the part of it below x.
predicate fzn_piecewise_linear(var float: x, var float: y, array[int] of float: x_knot, array[int] of float: y_knot) =
  let { array[int] of float: xs = array1d(x_knot); array[int] of float: ys = array1d(y_knot); int: n = length(xs) } in
  assert(
    n > 0 /\ length(ys) = n /\ forall(i in 2..n)(xs[i - 1] < xs[i]),
    "piecewise_linear needs increasing points, and a value for each",
    x >= xs[1] /\ x <= xs[n] /\ y = ys[1] + sum(i in 2..n)(
      (ys[i] - ys[i - 1]) / (xs[i] - xs[i - 1]) * (max(xs[i - 1], min(xs[i], x)) - xs[i - 1])
    )
  );
