:- module(noodle_kinds,
          [ function_value/3,           % +Function, +Values, -Value
            holds/2,                    % +Relation, +Values
            clash/4,                    % +Relation, +Values, +I, +J
            kind_inputs/2,              % +Kind, -Variables
            values_of/3,                % +Variables, +Values, -Integers
            in_ranges/2,                % +Ranges, +Integer
            row_member/2                % +Row, +Element
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- set_prolog_flag(optimise, true).

/** <module> The meaning of each kind of function and relation

A variable is a number from 1, and its value is that argument of the term Values. A row is a term v(...), used
where a list would be slow to index. Ranges are a sorted list of Low-High.

The kinds and their arguments are those of flatzinc_decomp/kinds/.
*/

%!  function_value(+Function, +Values, -Value) is det.
%
%       ?- function_value(linear([2, -1], [1, 2], 10), v(5, 3), Value).
%       Value = 17.

function_value(linear(Weights, Xs, Constant), Values, Value) :-
    weighted_sum(Weights, Xs, Values, Constant, Value).
function_value(times(X, Y), Values, Value) :-
    arg(X, Values, A), arg(Y, Values, B),
    Value is max(-(1 << 62), min(1 << 62, A * B)).
function_value(quotient(X, Y), Values, Value) :-
    arg(X, Values, A), arg(Y, Values, B),
    ( B =:= 0 -> Value = 0 ; Value is A // B ).
function_value(remainder(X, Y), Values, Value) :-
    arg(X, Values, A), arg(Y, Values, B),
    ( B =:= 0 -> Value = A ; Value is A rem B ).
function_value(power(X, Y), Values, Value) :-
    arg(X, Values, A), arg(Y, Values, B),
    Power is max(-(1 << 62), min(1 << 62, A ^ min(abs(B), 64 + B mod 2))),
    ( ( B >= 0 ; Power =:= 0 ) -> Value = Power ; Value is 1 // Power ).
function_value(absolute(X), Values, Value) :-
    arg(X, Values, A),
    Value is abs(A).
function_value(minimum(Xs), Values, Value) :-
    values_of(Xs, Values, Integers),
    min_list(Integers, Value).
function_value(maximum(Xs), Values, Value) :-
    values_of(Xs, Values, Integers),
    max_list(Integers, Value).
function_value(lookup(Index, Table, First), Values, Value) :-
    nearest_entry(Index, Table, First, Values, Value).
function_value(element(Index, Xs, First), Values, Value) :-
    nearest_entry(Index, Xs, First, Values, X),
    arg(X, Values, Value).
function_value(count(Weights, Xs, Wanted), Values, Value) :-
    arg(Wanted, Values, Integer),
    matching_weight(Weights, Xs, Integer, Values, 0, Value).
function_value(position(Xs, Wanted, First), Values, Value) :-
    ( nth0(Offset, Xs, X), arg(X, Values, Wanted) -> Value is First + Offset ; Value = First ).
function_value(truth(Relation), Values, Value) :-
    ( holds(Relation, Values) -> Value = 1 ; Value = 0 ).

%!  holds(+Relation, +Values) is semidet.
%
%       ?- holds(all_different([1, 2, 3], [0-0]), v(0, 4, 0)).
%       true.

holds(equal(Weights, Xs, Bound), Values) :-
    weighted_sum(Weights, Xs, Values, 0, Sum),
    Sum =:= Bound.
holds(not_equal(Weights, Xs, Bound), Values) :-
    weighted_sum(Weights, Xs, Values, 0, Sum),
    Sum =\= Bound.
holds(at_most(Weights, Xs, Bound), Values) :-
    weighted_sum(Weights, Xs, Values, 0, Sum),
    Sum =< Bound.
holds(member(X, Ranges), Values) :-
    arg(X, Values, Value),
    in_ranges(Ranges, Value).
holds(all_different(Xs, Exempt), Values) :-
    values_of(Xs, Values, All),
    ( Exempt == [] -> Taken = All ; exclude(in_ranges(Exempt), All, Taken) ),
    sort(Taken, Distinct),
    length(Taken, Count),
    length(Distinct, Count).
holds(disjunctive(Xs, Durations, Strict), Values) :-
    no_clash(disjunctive(Xs, Durations, Strict), Values).
holds(diffn(Xs, Ys, Widths, Heights, Strict), Values) :-
    no_clash(diffn(Xs, Ys, Widths, Heights, Strict), Values).
holds(visits_all(Xs, First), Values) :-
    functor(Xs, _, Count),
    ( Count =:= 0 -> true ; path_length(Xs, First, Values, 1, Count, _) ).
holds(subcircuit(Xs, First), Values) :-
    findall(Node, ( arg(Node, Xs, X), arg(X, Values, Next), Next - First + 1 =\= Node ), Members),
    (   Members = [Start|_]
    ->  length(Members, Count),
        path_length(Xs, First, Values, Start, Count, Start)
    ;   true
    ).
holds(table(Xs, Rows), Values) :-
    values_of(Xs, Values, Row),
    memberchk(Row, Rows).
holds(regular(Xs, Transitions, First, Start, Accepting), Values) :-
    foldl(next_state(Transitions, First, Values), Xs, Start, End),
    in_ranges(Accepting, End).
holds(cumulative(Starts, Durations, Demands, Capacity), Values) :-
    foldl(task_events(Values), Starts, Durations, Demands, Events, []),
    msort(Events, Sorted),
    arg(Capacity, Values, Limit),
    foldl(use_within(Limit), Sorted, 0, _).
holds(lex(Xs, Ys, Strict), Values) :-
    values_of(Xs, Values, Left),
    values_of(Ys, Values, Right),
    ( Strict == true -> Left @< Right ; Left @=< Right ).

%!  clash(+Relation, +Values, +I, +J) is semidet.
%
%   Items I and J of a pairwise relation break it.

clash(all_different(Xs, Exempt), Values, I, J) :-
    nth1(I, Xs, X), arg(X, Values, Value),
    nth1(J, Xs, Y), arg(Y, Values, Value),
    \+ in_ranges(Exempt, Value).
clash(disjunctive(Xs, Durations, Strict), Values, I, J) :-
    overlap(Xs, Durations, Strict, Values, I, J).
clash(diffn(Xs, Ys, Widths, Heights, Strict), Values, I, J) :-
    overlap(Xs, Widths, Strict, Values, I, J),
    overlap(Ys, Heights, Strict, Values, I, J).

%!  kind_inputs(+Kind, -Variables) is det.

kind_inputs(truth(Relation), Variables) :-
    !,
    kind_inputs(Relation, Variables).
kind_inputs(Kind, Variables) :-
    input_arguments(Kind, Arguments),
    maplist(argument_variables, Arguments, Lists),
    append(Lists, All),
    sort(All, Variables).

input_arguments(linear(_, Xs, _), [Xs]).
input_arguments(times(X, Y), [X, Y]).
input_arguments(quotient(X, Y), [X, Y]).
input_arguments(remainder(X, Y), [X, Y]).
input_arguments(power(X, Y), [X, Y]).
input_arguments(absolute(X), [X]).
input_arguments(minimum(Xs), [Xs]).
input_arguments(maximum(Xs), [Xs]).
input_arguments(lookup(Index, _, _), [Index]).
input_arguments(element(Index, Xs, _), [Index, Xs]).
input_arguments(count(_, Xs, Wanted), [Xs, Wanted]).
input_arguments(position(Xs, _, _), [Xs]).
input_arguments(equal(_, Xs, _), [Xs]).
input_arguments(not_equal(_, Xs, _), [Xs]).
input_arguments(at_most(_, Xs, _), [Xs]).
input_arguments(member(X, _), [X]).
input_arguments(all_different(Xs, _), [Xs]).
input_arguments(disjunctive(Xs, Durations, _), [Xs, Durations]).
input_arguments(diffn(Xs, Ys, Widths, Heights, _), [Xs, Ys, Widths, Heights]).
input_arguments(visits_all(Xs, _), [Xs]).
input_arguments(subcircuit(Xs, _), [Xs]).
input_arguments(table(Xs, _), [Xs]).
input_arguments(regular(Xs, _, _, _, _), [Xs]).
input_arguments(cumulative(Starts, Durations, Demands, Capacity), [Starts, Durations, Demands, Capacity]).
input_arguments(lex(Xs, Ys, _), [Xs, Ys]).

argument_variables(X, [X]) :- integer(X), !.
argument_variables(Xs, Xs) :- is_list(Xs), !.
argument_variables(Row, Xs) :- Row =.. [_|Xs].

%!  values_of(+Variables, +Values, -Integers) is det.

values_of([], _, []).
values_of([X|Xs], Values, [Value|Rest]) :-
    arg(X, Values, Value),
    values_of(Xs, Values, Rest).

%!  in_ranges(+Ranges, +Integer) is semidet.

in_ranges([Low-High|Ranges], Value) :-
    ( Value =< High -> Value >= Low ; in_ranges(Ranges, Value) ).

%!  row_member(+Row, +Element) is semidet.

row_member(Row, Element) :-
    compound(Row),
    arg(_, Row, Element),
    !.

weighted_sum([], [], _, Sum, Sum).
weighted_sum([Weight|Weights], [X|Xs], Values, Sum0, Sum) :-
    arg(X, Values, Value),
    Sum1 is Sum0 + Weight * Value,
    weighted_sum(Weights, Xs, Values, Sum1, Sum).

matching_weight([], [], _, _, Sum, Sum).
matching_weight([Weight|Weights], [X|Xs], Wanted, Values, Sum0, Sum) :-
    ( arg(X, Values, Wanted) -> Sum1 is Sum0 + Weight ; Sum1 = Sum0 ),
    matching_weight(Weights, Xs, Wanted, Values, Sum1, Sum).

nearest_entry(Index, Row, First, Values, Entry) :-
    arg(Index, Values, Value),
    functor(Row, _, Length),
    Position is max(1, min(Length, Value - First + 1)),
    arg(Position, Row, Entry).

no_clash(Relation, Values) :-
    arg(1, Relation, Xs),
    functor(Xs, _, Count),
    \+ ( between(2, Count, J), Before is J - 1, between(1, Before, I), clash(Relation, Values, I, J) ).

overlap(Starts, Sizes, Strict, Values, I, J) :-
    arg(I, Starts, X), arg(X, Values, StartI), arg(I, Sizes, DX), arg(DX, Values, SizeI),
    arg(J, Starts, Y), arg(Y, Values, StartJ), arg(J, Sizes, DY), arg(DY, Values, SizeJ),
    StartI + SizeI > StartJ,
    StartJ + SizeJ > StartI,
    ( Strict == true -> true ; SizeI =\= 0, SizeJ =\= 0 ).

%   The walk from Start meets Length nodes, then comes to End: a node that it has met, or no node.

path_length(Xs, First, Values, Start, Length, End) :-
    functor(Xs, _, Count),
    functor(Met, met, Count),
    path_length(Start, Xs, First, Values, Met, 0, Length, End).

path_length(Node, Xs, First, Values, Met, Length0, Length, End) :-
    (   Node >= 1, arg(Node, Met, Mark), var(Mark)
    ->  Mark = met,
        arg(Node, Xs, X), arg(X, Values, Value),
        Next is Value - First + 1,
        Length1 is Length0 + 1,
        path_length(Next, Xs, First, Values, Met, Length1, Length, End)
    ;   Length = Length0,
        End = Node
    ).

next_state(Transitions, First, Values, X, State, Next) :-
    arg(X, Values, Symbol),
    Column is Symbol - First + 1,
    Column >= 1,
    arg(State, Transitions, Row),
    nth1(Column, Row, Next),
    Next > 0.

task_events(Values, Start, Duration, Demand, Events, Rest) :-
    arg(Start, Values, Begin), arg(Duration, Values, Length), arg(Demand, Values, Use),
    (   Length > 0, Use > 0
    ->  End is Begin + Length,
        Release is -Use,
        Events = [Begin-Use, End-Release|Rest]
    ;   Events = Rest
    ).

use_within(Limit, _-Change, Used0, Used) :-
    Used is Used0 + Change,
    Used =< Limit.
