% As implications, from which the alternatives' starts can be derived. Through `span` they would be the decisions.
predicate fzn_alternative(
  var opt int: span_start, var int: span_duration, array[int] of var opt int: start, array[int] of var int: duration
) =
  sum(i in index_set(start))(occurs(start[i])) = occurs(span_start)
  /\ (absent(span_start) -> span_duration = 0)
  /\ forall(i in index_set(start))(
    (occurs(start[i]) -> deopt(start[i]) = deopt(span_start)) /\ (occurs(start[i]) -> span_duration = duration[i])
  );
