predicate noodle_cumulative(
  array[int] of var int: start, array[int] of var int: duration, array[int] of var int: resource, var int: capacity
);

predicate fzn_cumulative(
  array[int] of var int: start, array[int] of var int: duration, array[int] of var int: resource, var int: capacity
) = if length(start) = 0 then true else capacity >= 0 /\ noodle_cumulative(start, duration, resource, capacity) endif;
