:- module(noodle_work,
          [ new_work/3,                 % +Graph, +Values, -Work
            work_neighbour/2,           % +Work, -Changes
            work_fragment/3,            % +Work, -Changes, -Open
            work_changes/2,             % +Work, -Changes
            cell_value/3,               % +Work, +Cell, ?Value
            set_value/3,                % !Work, +Cell, +Value
            swap_values/3,              % !Work, +A, +B
            swap_all/3,                 % !Work, +A, +B
            flip_value/4,               % !Work, +Cell, +Value1, +Value2
            open_cell/2,                % !Work, +Cell
            is_free/2,                  % +Work, +Cell
            afford/2,                   % +Work, +Inferences
            work_array/4,               % +Work, ?Array, -First, -IndexSets
            work_arcs/3,                % +Work, +Type, -Arcs
            far_ends/3                  % +Row, +Cell, -Cells
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(graph).
:- use_module(kinds).
:- set_prolog_flag(optimise, true).

/** <module> The working copy, and NDL's modifiers

An operator runs on work(Cells, Touched, Start, Graph, End). Cells is the working copy and Touched lists the cells
written so far, and open(Cell) for each that is relaxed; backtracking restores both.
Start has the values of all variables before the move. An operator
throws `inference_limit_exceeded` soon after the thread's count of inferences passes End. It checks that itself,
because call_with_inference_limit/3 can strike inside findall/3 and leave its answers to an outer one.
*/

%!  new_work(+Graph, +Values, -Work) is det.

new_work(Graph, Values, work(Cells, [], Values, Graph, inf)) :-
    get_dict(cell_count, Graph, Count),
    findall(Value, ( between(1, Count, Cell), arg(Cell, Values, Value) ), List),
    Cells =.. [v|List].

%!  work_neighbour(+Work, -Changes) is semidet.
%
%   The working copy is a neighbour: it differs from the start, and its values are in their domains.

work_neighbour(Work, Changes) :-
    work_changes(Work, Changes),
    Changes \== [],
    Work = work(_, _, _, Graph, _),
    get_dict(domains, Graph, Domains),
    within_domains(Changes, Domains).

%!  work_fragment(+Work, -Changes, -Open) is semidet.
%
%   The working copy is a fragment: some free cells are open, and the values of the others are in their domains.

work_fragment(Work, Changes, Open) :-
    Work = work(_, Touched, _, Graph, _),
    findall(Cell, ( member(open(Cell), Touched), is_free(Work, Cell) ), Cells),
    sort(Cells, Open),
    Open \== [],
    work_changes(Work, All),
    exclude(is_among(Open), All, Changes),
    get_dict(domains, Graph, Domains),
    within_domains(Changes, Domains).

is_among(Cells, Cell-_) :-
    memberchk(Cell, Cells).

%!  is_free(+Work, +Cell) is semidet.

is_free(work(_, _, _, Graph, _), Cell) :-
    get_dict(domains, Graph, Domains),
    arg(Cell, Domains, Domain),
    Domain \== derived,
    Domain \= [Only-Only].

work_changes(work(Cells, Touched, Start, Graph, _), Changes) :-
    get_dict(domains, Graph, Domains),
    sort(Touched, Sorted),
    changed_cells(Sorted, Cells, Start, Domains, Changes).

changed_cells([], _, _, _, []).
changed_cells([Cell|Touched], Cells, Start, Domains, Changes) :-
    ( integer(Cell) -> arg(Cell, Cells, Value), arg(Cell, Start, Old), arg(Cell, Domains, Domain) ; Value = Old ),
    (   Value == Old
    ->  Changes = Rest
    ;   Domain == derived
    ->  Changes = Rest
    ;   Changes = [Cell-Value|Rest]
    ),
    changed_cells(Touched, Cells, Start, Domains, Rest).

within_domains([], _).
within_domains([Cell-Value|Changes], Domains) :-
    arg(Cell, Domains, Ranges),
    in_ranges(Ranges, Value),
    within_domains(Changes, Domains).

%!  cell_value(+Work, +Cell, ?Value) is semidet.

cell_value(work(Cells, _, _, _, _), Cell, Value) :-
    arg(Cell, Cells, Value).

%!  set_value(!Work, +Cell, +Value) is det.
%!  swap_values(!Work, +A, +B) is det.
%!  flip_value(!Work, +Cell, +Value1, +Value2) is semidet.

set_value(Work, Cell, Value) :-
    Work = work(Cells, Touched, _, _, _),
    setarg(Cell, Cells, Value),
    setarg(2, Work, [Cell|Touched]).

swap_values(Work, A, B) :-
    Work = work(Cells, Touched, _, _, _),
    arg(A, Cells, ValueA),
    arg(B, Cells, ValueB),
    setarg(A, Cells, ValueB),
    setarg(B, Cells, ValueA),
    setarg(2, Work, [A, B|Touched]).

flip_value(Work, Cell, Value1, Value2) :-
    cell_value(Work, Cell, Value),
    (   Value == Value1
    ->  set_value(Work, Cell, Value2)
    ;   Value == Value2,
        set_value(Work, Cell, Value1)
    ).

%!  swap_all(!Work, +A, +B) is semidet.
%
%   Fails unless the cells are of one array. A cell has a slice in each array whose index sets start with its own.

swap_all(Work, A, B) :-
    Work = work(_, _, _, Graph, _),
    get_dict(places, Graph, Places),
    arg(A, Places, place(Name, _)),
    arg(B, Places, place(Name, _)),
    get_dict(arrays, Graph, Arrays),
    memberchk(array(Name, First, IndexSets, Size), Arrays),
    ( A == B -> true ; maplist(swap_slices(Work, array(Name, First, IndexSets, Size), A, B), Arrays) ).

swap_slices(Work, array(_, Own, IndexSets, OwnSize), A, B, array(_, First, OtherSets, Size)) :-
    (   prefix(IndexSets, OtherSets)
    ->  Width is Size // OwnSize,
        FromA is First + (A - Own) * Width,
        FromB is First + (B - Own) * Width,
        swap_runs(Width, Work, FromA, FromB)
    ;   true
    ).

swap_runs(0, _, _, _) :-
    !.
swap_runs(Count, Work, A, B) :-
    swap_values(Work, A, B),
    Left is Count - 1,
    NextA is A + 1,
    NextB is B + 1,
    swap_runs(Left, Work, NextA, NextB).

%!  open_cell(!Work, +Cell) is det.

open_cell(Work, Cell) :-
    arg(2, Work, Touched),
    setarg(2, Work, [open(Cell)|Touched]).

afford(work(_, _, _, _, End), Inferences) :-
    statistics(inferences, Now),
    ( Now + Inferences =< End -> true ; throw(inference_limit_exceeded) ).

work_array(work(_, _, _, Graph, _), Array, First, IndexSets) :-
    get_dict(arrays, Graph, Arrays),
    ( Arrays = [array(Array, First, IndexSets, _)|_] -> true ; memberchk(array(Array, First, IndexSets, _), Arrays) ).

work_arcs(work(_, _, _, Graph, _), Type, Arcs) :-
    get_dict(arcs, Graph, Tables),
    get_dict(Type, Tables, Arcs).

far_ends(Row, Cell, Cells) :-
    arg(Cell, Row, ends(Listed, Groups)),
    ( Listed == unlisted -> groups_union(Groups, Cells) ; Cells = Listed ).
