% Nurse rostering: shift[n, d] is what nurse n does on day d. Each unmet wish costs its weight.
include "globals.mzn";

enum Shift = {Off, Early, Late, Night};
int: nurses;
int: days;
set of int: Nurse = 1..nurses;
set of int: Day = 1..days;
array[Day, 1..3] of int: cover;  % nurses needed early, late and at night
int: most_shifts;
array[Nurse, Day] of Shift: wish;
array[Nurse, Day] of int: weight;

% At most four working days in a row, and between days off no shift is earlier than the one before.
% State 1 is rested; the others count the days worked, and remember the last shift. 0 forbids the shift.
array[1..11, 1..4] of int: rest = array2d(1..11, 1..4, [
  1, 2, 3, 4,
  1, 5, 6, 7,     1, 0, 6, 7,     1, 0, 0, 7,
  1, 8, 9, 10,    1, 0, 9, 10,    1, 0, 0, 10,
  1, 11, 11, 11,  1, 0, 11, 11,   1, 0, 0, 11,
  1, 0, 0, 0]);

array[Nurse, Day] of var Shift: shift;

constraint forall(d in Day)(global_cardinality(shift[.., d], [Early, Late, Night], cover[d, ..]));
constraint forall(n in Nurse)(regular(shift[n, ..], 11, 4, rest, 1, 1..11));
constraint forall(n in Nurse)(count(d in Day)(shift[n, d] != Off) <= most_shifts);

solve minimize sum(n in Nurse, d in Day)(weight[n, d] * (shift[n, d] != wish[n, d]));
