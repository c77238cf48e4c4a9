:- module(noodle_completion,
          [ completion/5                % +Order, +Graph, +Changes, +Open, !Values
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(ordsets)).
:- use_module(library(random)).
:- use_module(kinds).
:- use_module(values).

/** <module> The admissible ways to fill a fragment

It is plain backtracking: each constraint is checked once the last open cell behind it has a value. That suits a few
cells with small domains.
*/

%!  completion(+Order, +Graph, +Changes, +Open, !Values) is nondet.
%
%   Order is `ascending`, or at_random(Tries): each cell starts at a random value, and the search gives up after it
%   has tried that many values.

completion(Order, Graph, Changes, Open, Values) :-
    apply_changes(Graph, readers, Changes, Values, _),
    reverse(Open, Backwards),
    foldl(stage(Graph), Backwards, []-[], Stages-Reached),
    get_dict(checks, Graph, Checks),
    findall(Number, ( compound(Checks), arg(Number, Checks, _), \+ ord_memberchk(Number, Reached) ), Others),
    all_hold(Others, Graph, Values),
    maplist(fill(Order, Graph, Values), Stages).

%   A cell's stage has the checks that it reaches and no later cell does.

stage(Graph, Cell, Later-Reached0, [Cell-Own|Later]-Reached) :-
    dependants([Cell], Graph, [Cell], Variables),
    get_dict(watchers, Graph, Watchers),
    findall(Number, ( member(X, Variables), arg(X, Watchers, Numbers), member(Number, Numbers) ), All),
    sort(All, Checks),
    ord_subtract(Checks, Reached0, Own),
    ord_union(Checks, Reached0, Reached).

dependants([], _, Variables, Variables) :-
    !.
dependants(New, Graph, Known, Variables) :-
    graph{readers: Readers, steps: Steps} :< Graph,
    findall(Target,
            ( member(X, New), arg(X, Readers, Numbers), member(Number, Numbers), arg(Number, Steps, Step),
              ( Step = definition(Target, _) ; Step = cycle(_, Starts, _), member(Target-_, Starts) )
            ),
            All),
    sort(All, Targets),
    ord_union(Known, Targets, More, Newer),
    dependants(Newer, Graph, More, Variables).

fill(Order, Graph, Values, Cell-Checks) :-
    get_dict(domains, Graph, Domains),
    arg(Cell, Domains, Ranges),
    candidate_value(Order, Ranges, Value),
    apply_changes(Graph, readers, [Cell-Value], Values, _),
    all_hold(Checks, Graph, Values).

candidate_value(ascending, Ranges, Value) :-
    member(Low-High, Ranges),
    between(Low, High, Value).
candidate_value(Order, Ranges, Value) :-
    Order = at_random(_),
    random_member(Least-Most, Ranges),
    random_between(Least, Most, First),
    (   member(Low-End, Ranges), Start is max(Low, First)
    ;   member(Start-High, Ranges), End is min(High, First - 1)
    ),
    between(Start, End, Value),
    arg(1, Order, Tries),
    (   Tries > 0
    ->  Left is Tries - 1,
        nb_setarg(1, Order, Left)
    ;   !,
        fail
    ).

all_hold(Numbers, Graph, Values) :-
    get_dict(checks, Graph, Checks),
    forall(( member(Number, Numbers), arg(Number, Checks, check(_, Relation)) ), holds(Relation, Values)).
