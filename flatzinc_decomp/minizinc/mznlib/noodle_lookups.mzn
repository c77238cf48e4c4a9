% Reading a table of constants at variable indexes.
%
% The standard library scans and copies the whole table for each access, so a tour of n cities flattens in n^3 steps.
% Here a table reaches the FlatZinc once, beside a variable that stands for it and carries its bounds: its handle.
% flatzinc/handles.py puts the tables back.

% The row-major place of an entry, from 1. It is undefined where an index is out of range.
function var int: noodle_place(var int: i, set of int: range) =
  if card(range) = 0 then let { constraint false } in 1
  elseif noodle_is_within(i, range) then i - min(range) + 1
  % As a bound it is the very test of `if i > 0 then table[i] ...`, and MiniZinc then sees that this is total.
  else let {
    constraint if noodle_is_below(i, max(range)) then i >= min(range) else i in range endif;
  } in noodle_nearest(i, range) - min(range) + 1 endif;
function var int: noodle_place(var int: i, var int: j, set of int: rows, set of int: columns) =
  (noodle_place(i, rows) - 1) * card(columns) + noodle_place(j, columns);
function var int: noodle_place(array[int] of var int: indexes, array[int] of set of int: ranges) =
  let { int: n = length(indexes) } in  % as a `sum` it would be defined everywhere on MiniZinc 2.6
  if n = 1 then noodle_place(indexes[1], ranges[1])
  else (noodle_place(indexes[1..n - 1], ranges) - 1) * card(ranges[n]) + noodle_place(indexes[n], ranges[n]) endif;

test noodle_is_within(var int: i, set of int: range) =
  if has_bounds(i) then min(range) <= lb(i) /\ ub(i) <= max(range) else false endif;
test noodle_is_below(var int: i, int: most) = if has_bounds(i) then ub(i) <= most else false endif;
function var int: noodle_nearest(var int: i, set of int: range) :: promise_total =
  if noodle_is_within(i, range) then i
  elseif noodle_is_below(i, max(range)) then max(min(range), i)
  else noodle_clamp(i, range) endif;

predicate noodle_int_entries(var int: handle, array[int] of int: entries);
predicate noodle_int_lookup(var int: place, var int: handle, var int: entry);
function var int: noodle_int_handle(array[$X] of int: x) :: promise_total =
  if length(x) = 0 then 0
  elseif min(x) = max(x) then min(x)
  else let { var min(x)..max(x): handle; constraint noodle_int_entries(handle, array1d(x)) } in handle endif;
function var int: noodle_int_entry(var int: place, var int: handle) :: promise_total =
  if is_fixed(handle) then fix(handle)
  else let {
    var lb(handle)..ub(handle): entry :: is_defined_var;
    constraint noodle_int_lookup(place, handle, entry) :: defines_var(entry);
  } in entry endif;

predicate noodle_float_entries(var float: handle, array[int] of float: entries);
predicate noodle_float_lookup(var int: place, var float: handle, var float: entry);
function var float: noodle_float_handle(array[$X] of float: x) :: promise_total =
  if length(x) = 0 then 0.0
  elseif min(x) = max(x) then min(x)
  else let { var min(x)..max(x): handle; constraint noodle_float_entries(handle, array1d(x)) } in handle endif;
function var float: noodle_float_entry(var int: place, var float: handle) :: promise_total =
  if is_fixed(handle) then fix(handle)
  else let {
    var lb(handle)..ub(handle): entry :: is_defined_var;
    constraint noodle_float_lookup(place, handle, entry) :: defines_var(entry);
  } in entry endif;

predicate noodle_bool_entries(var int: handle, array[int] of bool: entries);
predicate noodle_bool_lookup(var int: place, var int: handle, var bool: entry);
function var int: noodle_bool_handle(array[$X] of bool: x) :: promise_total =
  if length(x) = 0 then 0
  else let { var 0..1: handle; constraint noodle_bool_entries(handle, array1d(x)) } in handle endif;
function var bool: noodle_bool_entry(var int: place, var int: handle) :: promise_total =
  if is_fixed(handle) then false
  else let {
    var bool: entry :: is_defined_var;
    constraint noodle_bool_lookup(place, handle, entry) :: defines_var(entry);
  } in entry endif;

% MiniZinc turns an access into a call of `element`, and prefers these to its own for an array of constants.
% The parameters have the standard library's names, or MiniZinc 2.10 warns.
function var int: element(var int: idx, array[int] of int: x) =
  noodle_int_entry(noodle_place(idx, index_set(x)), noodle_int_handle(x));
function var float: element(var int: idx, array[int] of float: x) =
  noodle_float_entry(noodle_place(idx, index_set(x)), noodle_float_handle(x));
function var bool: element(var int: idx, array[int] of bool: x) =
  noodle_bool_entry(noodle_place(idx, index_set(x)), noodle_bool_handle(x));

function var int: element(var int: idx1, var int: idx2, array[int, int] of int: x) =
  noodle_int_entry(noodle_place(idx1, idx2, index_set_1of2(x), index_set_2of2(x)), noodle_int_handle(x));
function var float: element(var int: idx1, var int: idx2, array[int, int] of float: x) =
  noodle_float_entry(noodle_place(idx1, idx2, index_set_1of2(x), index_set_2of2(x)), noodle_float_handle(x));
function var bool: element(var int: idx1, var int: idx2, array[int, int] of bool: x) =
  noodle_bool_entry(noodle_place(idx1, idx2, index_set_1of2(x), index_set_2of2(x)), noodle_bool_handle(x));

function var int: element(var int: idx1, var int: idx2, var int: idx3, array[int, int, int] of int: x) =
  noodle_int_entry(noodle_place([idx1, idx2, idx3], noodle_ranges(x)), noodle_int_handle(x));
function var float: element(var int: idx1, var int: idx2, var int: idx3, array[int, int, int] of float: x) =
  noodle_float_entry(noodle_place([idx1, idx2, idx3], noodle_ranges(x)), noodle_float_handle(x));
function var bool: element(var int: idx1, var int: idx2, var int: idx3, array[int, int, int] of bool: x) =
  noodle_bool_entry(noodle_place([idx1, idx2, idx3], noodle_ranges(x)), noodle_bool_handle(x));
function array[int] of set of int: noodle_ranges(array[int, int, int] of $T: x) =
  [index_set_1of3(x), index_set_2of3(x), index_set_3of3(x)];

function var int: element(
  var int: idx1, var int: idx2, var int: idx3, var int: idx4, array[int, int, int, int] of int: x
) = noodle_int_entry(noodle_place([idx1, idx2, idx3, idx4], noodle_ranges(x)), noodle_int_handle(x));
function var float: element(
  var int: idx1, var int: idx2, var int: idx3, var int: idx4, array[int, int, int, int] of float: x
) = noodle_float_entry(noodle_place([idx1, idx2, idx3, idx4], noodle_ranges(x)), noodle_float_handle(x));
function var bool: element(
  var int: idx1, var int: idx2, var int: idx3, var int: idx4, array[int, int, int, int] of bool: x
) = noodle_bool_entry(noodle_place([idx1, idx2, idx3, idx4], noodle_ranges(x)), noodle_bool_handle(x));
function array[int] of set of int: noodle_ranges(array[int, int, int, int] of $T: x) =
  [index_set_1of4(x), index_set_2of4(x), index_set_3of4(x), index_set_4of4(x)];

function var int: element(
  var int: idx1, var int: idx2, var int: idx3, var int: idx4, var int: idx5,
  array[int, int, int, int, int] of int: x
) = noodle_int_entry(noodle_place([idx1, idx2, idx3, idx4, idx5], noodle_ranges(x)), noodle_int_handle(x));
function var float: element(
  var int: idx1, var int: idx2, var int: idx3, var int: idx4, var int: idx5,
  array[int, int, int, int, int] of float: x
) = noodle_float_entry(noodle_place([idx1, idx2, idx3, idx4, idx5], noodle_ranges(x)), noodle_float_handle(x));
function var bool: element(
  var int: idx1, var int: idx2, var int: idx3, var int: idx4, var int: idx5,
  array[int, int, int, int, int] of bool: x
) = noodle_bool_entry(noodle_place([idx1, idx2, idx3, idx4, idx5], noodle_ranges(x)), noodle_bool_handle(x));
function array[int] of set of int: noodle_ranges(array[int, int, int, int, int] of $T: x) =
  [index_set_1of5(x), index_set_2of5(x), index_set_3of5(x), index_set_4of5(x), index_set_5of5(x)];

function var int: element(
  var int: idx1, var int: idx2, var int: idx3, var int: idx4, var int: idx5, var int: idx6,
  array[int, int, int, int, int, int] of int: x
) = noodle_int_entry(noodle_place([idx1, idx2, idx3, idx4, idx5, idx6], noodle_ranges(x)), noodle_int_handle(x));
function var float: element(
  var int: idx1, var int: idx2, var int: idx3, var int: idx4, var int: idx5, var int: idx6,
  array[int, int, int, int, int, int] of float: x
) = noodle_float_entry(noodle_place([idx1, idx2, idx3, idx4, idx5, idx6], noodle_ranges(x)), noodle_float_handle(x));
function var bool: element(
  var int: idx1, var int: idx2, var int: idx3, var int: idx4, var int: idx5, var int: idx6,
  array[int, int, int, int, int, int] of bool: x
) = noodle_bool_entry(noodle_place([idx1, idx2, idx3, idx4, idx5, idx6], noodle_ranges(x)), noodle_bool_handle(x));
function array[int] of set of int: noodle_ranges(array[int, int, int, int, int, int] of $T: x) =
  [index_set_1of6(x), index_set_2of6(x), index_set_3of6(x), index_set_4of6(x), index_set_5of6(x), index_set_6of6(x)];
