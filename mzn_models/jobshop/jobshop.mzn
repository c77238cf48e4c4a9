% Job shop: each job visits every machine once, in its own order. start[j, s] is when step s of job j begins.
include "globals.mzn";

int: jobs;
int: machines;
set of int: Job = 1..jobs;
set of int: Machine = 1..machines;
set of int: Step = 1..machines;
array[Job, Step] of Machine: machine;
array[Job, Step] of int: duration;

int: horizon = sum(duration);
array[Job, Step] of var 0..horizon: start;
var 0..horizon: makespan = max(j in Job)(start[j, machines] + duration[j, machines]);

constraint forall(j in Job, s in 1..machines - 1)(start[j, s] + duration[j, s] <= start[j, s + 1]);
constraint forall(m in Machine)(disjunctive(
  [start[j, s] | j in Job, s in Step where machine[j, s] = m],
  [duration[j, s] | j in Job, s in Step where machine[j, s] = m]));

solve minimize makespan;
