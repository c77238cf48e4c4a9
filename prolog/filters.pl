:- module(noodle_filters,
          [ is_satisfied/4,             % +Work, +Type, +A, +B
            is_violated/4               % +Work, +Type, +A, +B
          ]).
:- use_module(library(lists)).
:- use_module(kinds).
:- use_module(selectors).
:- use_module(values).
:- use_module(work).
:- set_prolog_flag(optimise, true).

/** <module> NDL's filters on constraints

They judge the working copy, with its derived variables recomputed.
*/

%!  is_satisfied(+Work, +Type, +A, +B) is semidet.
%!  is_violated(+Work, +Type, +A, +B) is semidet.

is_satisfied(Work, Type, A, B) :-
    has_arc(Work, Type, A, B),
    \+ arc_broken(Work, Type, A, B).

is_violated(Work, Type, A, B) :-
    has_arc(Work, Type, A, B),
    \+ \+ arc_broken(Work, Type, A, B).

arc_broken(Work, Type, A, B) :-
    afford(Work, 1),
    Work = work(_, _, Values, Graph, _),
    work_changes(Work, Changes),
    apply_changes(Graph, readers, Changes, Values, _),
    work_arcs(Work, Type, arcs(_, Out, _)),
    arg(A, Out, ends(_, Groups)),
    member(group(Cells, Relations), Groups),
    row_member(Cells, B),
    member(Relation, Relations),
    broken_between(Relation, Values, A, B).

broken_between(items(Owners, Relation), Values, A, B) :-
    !,
    owned_item(Owners, A, 1, I),
    owned_item(Owners, B, 1, J),
    I \== J,
    clash(Relation, Values, I, J).
broken_between(Relation, Values, _, _) :-
    \+ holds(Relation, Values).

owned_item([Cells|Owners], Cell, Number, Item) :-
    (   ( Cells = [Only] -> Only == Cell ; memberchk(Cell, Cells) ),
        Item = Number
    ;   Next is Number + 1,
        owned_item(Owners, Cell, Next, Item)
    ).
