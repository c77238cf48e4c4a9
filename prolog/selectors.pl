:- module(noodle_selectors,
          [ some_cell/3,                % +Order, +Work, -Cell
            some_holder/4,              % +Order, +Work, -Cell, +Value
            some_member/4,              % +Order, +Work, +Set, -Value
            some_index/5,               % +Order, +Work, ?Array, +Dimension, -Index
            arc_source/4,               % +Order, +Work, +Type, -A
            arc_from/5,                 % +Order, +Work, +Type, +A, -B
            arc_to/5,                   % +Order, +Work, +Type, -A, +B
            has_arc/4,                  % +Work, +Type, +A, +B
            in_set/3,                   % +Work, +Set, +Value
            cell_at/4,                  % +Work, ?Array, +Indexes, -Cell
            cell_indexes/4,             % +Work, ?Array, ?Indexes, +Cell
            choose_entry/4              % +Order, +Work, +Row, -Entry
          ]).
:- use_module(library(lists)).
:- use_module(kinds).
:- use_module(work).
:- set_prolog_flag(optimise, true).

/** <module> NDL's selectors

A selector's Order is `ascending` for all its answers, or random(Seed, Weight) for one. Each random choice moves
Seed on for good, and multiplies Weight by the number of alternatives until it is backtracked over.
*/

%!  some_cell(+Order, +Work, -Cell) is nondet.

some_cell(Order, Work, Cell) :-
    arg(1, Work, Cells),
    functor(Cells, _, Count),
    choose(Order, Work, Count, Cell).

%!  some_holder(+Order, +Work, -Cell, +Value) is nondet.

some_holder(Order, Work, Cell, Value) :-
    arg(1, Work, Cells),
    afford(Work, 1),
    (   Order == ascending
    ->  arg(Cell, Cells, Value)
    ;   findall(Holder, arg(Holder, Cells, Value), List),
        Holders =.. [v|List],
        choose_entry(Order, Work, Holders, Cell)
    ).

%!  some_member(+Order, +Work, +Set, -Value) is nondet.

some_member(Order, Work, Set, Value) :-
    arg(4, Work, Graph),
    get_dict(sets, Graph, Sets),
    get_dict(Set, Sets, set(Size, Ranges)),
    choose(Order, Work, Size, Position),
    nth_in_ranges(Ranges, Position, Value).

%!  some_index(+Order, +Work, ?Array, +Dimension, -Index) is nondet.
%
%   Here and below an unbound Array is the first decision array.

some_index(Order, Work, Array, Dimension, Index) :-
    work_array(Work, Array, _, IndexSets),
    ( Dimension == 1 -> IndexSets = [Low-High|_] ; nth1(Dimension, IndexSets, Low-High) ),
    Count is High - Low + 1,
    choose(Order, Work, Count, Position),
    Index is Low + Position - 1.

%!  arc_source(+Order, +Work, +Type, -A) is nondet.
%!  arc_from(+Order, +Work, +Type, +A, -B) is nondet.
%!  arc_to(+Order, +Work, +Type, -A, +B) is nondet.
%!  has_arc(+Work, +Type, +A, +B) is semidet.

arc_source(Order, Work, Type, A) :-
    work_arcs(Work, Type, arcs(Sources, _, _)),
    choose_entry(Order, Work, Sources, A).

arc_from(Order, Work, Type, A, B) :-
    work_arcs(Work, Type, arcs(_, Out, _)),
    far_ends(Out, A, Cells),
    choose_entry(Order, Work, Cells, B),
    B \== A.

arc_to(Order, Work, Type, A, B) :-
    work_arcs(Work, Type, arcs(_, _, In)),
    far_ends(In, B, Cells),
    choose_entry(Order, Work, Cells, A),
    A \== B.

has_arc(Work, Type, A, B) :-
    A \== B,
    work_arcs(Work, Type, arcs(_, Out, _)),
    arg(A, Out, ends(Cells, Groups)),
    (   Cells == unlisted
    ->  once(( member(group(Group, _), Groups), row_member(Group, B) ))
    ;   row_member(Cells, B)
    ).

%!  in_set(+Work, +Set, +Value) is semidet.

in_set(work(_, _, _, Graph, _), Set, Value) :-
    get_dict(sets, Graph, Sets),
    get_dict(Set, Sets, set(_, Ranges)),
    in_ranges(Ranges, Value).

%!  cell_at(+Work, ?Array, +Indexes, -Cell) is semidet.
%!  cell_indexes(+Work, ?Array, ?Indexes, +Cell) is semidet.

cell_at(Work, Array, Indexes, Cell) :-
    work_array(Work, Array, First, IndexSets),
    row_major_offset(IndexSets, Indexes, 0, Offset),
    Cell is First + Offset.

cell_indexes(work(_, _, _, Graph, _), Array, Indexes, Cell) :-
    get_dict(places, Graph, Places),
    arg(Cell, Places, place(Array, Indexes)).

choose(ascending, Work, Count, Position) :-
    !,
    afford(Work, Count),
    between(1, Count, Position).
choose(Order, _, Count, Position) :-
    Count > 0,
    Order = random(Seed0, Weight0),
    Seed is Seed0 * 48271 mod 2147483647,       % Park and Miller's generator: the same in every Prolog build
    nb_setarg(1, Order, Seed),
    Weight is Weight0 * Count,
    setarg(2, Order, Weight),
    Position is Seed * Count // 2147483647 + 1.

choose_entry(Order, Work, Row, Entry) :-
    functor(Row, _, Count),
    choose(Order, Work, Count, Position),
    arg(Position, Row, Entry).

nth_in_ranges([Low-High|Ranges], Position, Value) :-
    Beyond is Position - (High - Low + 1),
    ( Beyond =< 0 -> Value is High + Beyond ; nth_in_ranges(Ranges, Beyond, Value) ).

row_major_offset([], [], Offset, Offset).
row_major_offset([Low-High|IndexSets], [Index|Indexes], Offset0, Offset) :-
    Index >= Low,
    Index =< High,
    Offset1 is Offset0 * (High - Low + 1) + Index - Low,
    row_major_offset(IndexSets, Indexes, Offset1, Offset).
