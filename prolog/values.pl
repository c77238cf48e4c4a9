:- module(noodle_values,
          [ cells_values/3,             % +Graph, +Cells, -Values
            values_admissible/2,        % +Graph, +Values
            apply_changes/5,            % +Graph, +Readers, +Changes, !Values, -Changed
            broken_types/4              % +Graph, +Values, +Changed, -Broken
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(pairs)).
:- use_module(kinds).
:- set_prolog_flag(optimise, true).

/** <module> The values of all variables, and keeping the derived ones up to date

Values is a term with one integer for each variable. It is changed with setarg/3, so backtracking restores it.
Changes are a list of Cell-Value, in ascending order of cell.
*/

%!  cells_values(+Graph, +Cells, -Values) is det.
%
%   Cells lists the value of each cell. Every derived variable is computed from scratch.

cells_values(Graph, Cells, Values) :-
    graph{count: Count, cell_count: CellCount, fixed: Fixed, steps: Steps} :< Graph,
    Others is Count - CellCount,
    length(Zeros, Others),
    maplist(=(0), Zeros),
    append(Cells, Zeros, All),
    Values =.. [v|All],
    assign_all(Fixed, Values),
    Steps =.. [v|List],
    foldl(run_step(Values), List, _, []).

%!  values_admissible(+Graph, +Values) is semidet.

values_admissible(Graph, Values) :-
    graph{domains: Domains, checks: Checks} :< Graph,
    forall(( compound(Domains), arg(Cell, Domains, Ranges), Ranges \== derived ),
           ( arg(Cell, Values, Value), in_ranges(Ranges, Value) )),
    forall(( compound(Checks), arg(_, Checks, check(_, Relation)) ), holds(Relation, Values)).

%!  apply_changes(+Graph, +Readers, +Changes, !Values, -Changed) is det.
%
%   Assigns the cells, and recomputes what depends on them: with `readers` all that a constraint needs, with
%   `cost_readers` all that the objective needs. Changed lists the variables that changed.

apply_changes(Graph, Key, Changes, Values, Changed) :-
    get_dict(Key, Graph, Readers),
    get_dict(steps, Graph, Steps),
    assign_all(Changes, Values),
    pairs_keys(Changes, Cells),
    propagate(Cells, Readers, Steps, Values, Changed).

%   A step may run before one of its inputs is final. It then runs again in a later round.

propagate([], _, _, _, []) :-
    !.
propagate(Xs, Readers, Steps, Values, Changed) :-
    append(Xs, Later, Changed),
    listed_under(Xs, Readers, Numbers),
    run_steps(Numbers, Steps, Values, Targets),
    propagate(Targets, Readers, Steps, Values, Later).

run_steps([], _, _, []).
run_steps([Number|Numbers], Steps, Values, Changed) :-
    arg(Number, Steps, Step),
    run_step(Values, Step, Changed, Rest),
    run_steps(Numbers, Steps, Values, Rest).

run_step(Values, definition(Target, Function), Changed, Rest) :-
    !,
    function_value(Function, Values, Value),
    (   arg(Target, Values, Value)
    ->  Changed = Rest
    ;   setarg(Target, Values, Value),
        Changed = [Target|Rest]
    ).
run_step(Values, cycle(Sweeps, Starts, Steps), Changed, Rest) :-
    assign_all(Starts, Values),
    settle(Sweeps, Steps, Values),
    pairs_keys(Starts, Targets),
    append(Targets, Rest, Changed).

settle(Sweeps, Steps, Values) :-
    (   Sweeps > 0,
        foldl(run_step(Values), Steps, Changed, []),
        Changed \== []
    ->  Left is Sweeps - 1,
        settle(Left, Steps, Values)
    ;   true
    ).

%!  broken_types(+Graph, +Values, +Changed, -Broken) is det.
%
%   Broken is the mask of the types with a constraint on the Changed variables that fails.

broken_types(Graph, Values, Changed, Broken) :-
    get_dict(watchers, Graph, Watchers),
    get_dict(checks, Graph, Checks),
    listed_under(Changed, Watchers, Numbers),
    run_checks(Numbers, Checks, Values, 0, Broken).

run_checks([], _, _, Broken, Broken).
run_checks([Number|Numbers], Checks, Values, Broken0, Broken) :-
    arg(Number, Checks, check(Bit, Relation)),
    (   Broken0 /\ Bit =:= 0, \+ holds(Relation, Values)
    ->  Broken1 is Broken0 \/ Bit
    ;   Broken1 = Broken0
    ),
    run_checks(Numbers, Checks, Values, Broken1, Broken).

assign_all([], _).
assign_all([X-Value|Changes], Values) :-
    setarg(X, Values, Value),
    assign_all(Changes, Values).

listed_under(Xs, Row, Set) :-
    entries_of(Xs, Row, All),
    sort(All, Set).

entries_of([], _, []).
entries_of([X|Xs], Row, All) :-
    arg(X, Row, Entries),
    append(Entries, Rest, All),
    entries_of(Xs, Row, Rest).
