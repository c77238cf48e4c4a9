/*  Simulated annealing in plain Prolog, with any operator that Noodle has exported.

        swipl -g "anneal(2000, 20, Best, Value), print(Best-Value), nl" -t halt two_opt.pl examples/anneal.pl

    It moves among admissible configurations only, from the module's example.
*/

%!  anneal(+Steps, +Temperature, -Best, -Value) is semidet.
%
%   The temperature is in the objective's units, and falls evenly to 0. Value is the objective of Best.

anneal(Steps, Temperature, Best, Value) :-
    example(Start),
    cost(Start, Cost),
    Cooling is Temperature / Steps,
    steps(Steps, Cooling, Cost-Start, Cost-Start, _-Best),
    objective(Best, Value).

steps(0, _, _, Best, Best) :-
    !.
steps(Left, Cooling, Current, Best0, Best) :-
    Temperature is Left * Cooling,
    ( accepted(Temperature, Current, Next) -> true ; Next = Current ),
    min_member(Best1, [Best0, Next]),
    Fewer is Left - 1,
    steps(Fewer, Cooling, Next, Best1, Best).

accepted(Temperature, Cost0-Configuration, Cost-Neighbour) :-
    random_neighbour(Configuration, Neighbour),
    cost(Neighbour, Cost),
    Cost - Cost0 =< -Temperature * log(random_float),
    admissible(Neighbour).

cost(Configuration, Cost) :-
    objective(Configuration, Value),
    ( objective_sense(maximize) -> Cost is -Value ; Cost = Value ).
