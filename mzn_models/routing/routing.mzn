% Capacitated vehicle routing, as one giant tour. Each vehicle has a start and an end node at the depot,
% and the end of one route leads to the start of the next. next[i] is the node visited after i.
include "globals.mzn";

int: customers;
int: vehicles;
int: capacity;
set of int: Customer = 1..customers;
set of int: Vehicle = 1..vehicles;
array[Customer] of int: demand;
array[Customer] of int: x;  % the depot is at (0, 0)
array[Customer] of int: y;

set of int: Node = 1..customers + 2 * vehicles;
array[Vehicle] of Node: first = [customers + v | v in Vehicle];
array[Vehicle] of Node: last = [customers + vehicles + v | v in Vehicle];
array[Node] of int: node_x = x ++ [0 | i in 1..2 * vehicles];
array[Node] of int: node_y = y ++ [0 | i in 1..2 * vehicles];
array[Node, Node] of int: dist = array2d(Node, Node,
  [round(sqrt(pow(node_x[a] - node_x[b], 2) + pow(node_y[a] - node_y[b], 2))) | a, b in Node]);

array[Node] of var Node: next;
array[Node] of var Vehicle: vehicle;
array[Node] of var 0..capacity: load;  % collected before the node

constraint circuit(next);
constraint forall(v in Vehicle)(next[last[v]] = first[v mod vehicles + 1]);

constraint forall(v in Vehicle)(vehicle[first[v]] = v /\ vehicle[last[v]] = v);
constraint forall(v in Vehicle)(vehicle[next[first[v]]] = v);
constraint forall(c in Customer)(vehicle[next[c]] = vehicle[c]);

constraint forall(v in Vehicle)(load[first[v]] = 0 /\ load[next[first[v]]] = 0);
constraint forall(c in Customer)(load[next[c]] = load[c] + demand[c]);

solve minimize sum(i in Node)(dist[i, next[i]]);
