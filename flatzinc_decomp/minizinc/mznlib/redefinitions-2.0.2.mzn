% Symmetry breaking only cuts moves out of a local search, so it is dropped unless the switch is set to false.
predicate symmetry_breaking_constraint(var bool: b) =
  if occurs(mzn_ignore_symmetry_breaking_constraints) then b else true endif;

% The annotation tells redundant constraints from the others, unless the marker says to make no difference.
annotation noodle_redundant;
predicate redundant_constraint(var bool: b) = b :: noodle_redundant;
predicate noodle_keep_redundant(bool: kept);
constraint if occurs(mzn_ignore_redundant_constraints) then noodle_keep_redundant(true) else true endif;

% A library that replaces this file has to define these too.
predicate array_var_bool_element_nonshifted(var int: idx, array[int] of var bool: xs, var bool: y) =
  array_var_bool_element((idx - (min(index_set(xs)) - 1)) :: domain, array1d(xs), y);
predicate array_var_int_element_nonshifted(var int: idx, array[int] of var int: xs, var int: y) =
  array_var_int_element((idx - (min(index_set(xs)) - 1)) :: domain, array1d(xs), y);
predicate array_var_float_element_nonshifted(var int: idx, array[int] of var float: xs, var float: y) =
  array_var_float_element((idx - (min(index_set(xs)) - 1)) :: domain, array1d(xs), y);
predicate array_var_set_element_nonshifted(var int: idx, array[int] of var set of int: xs, var set of int: y) =
  array_var_set_element((idx - (min(index_set(xs)) - 1)) :: domain, array1d(xs), y);
