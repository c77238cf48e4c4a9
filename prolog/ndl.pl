:- module(noodle_ndl,
          [ new_work/3,                 % +Graph, +Values, -Work
            work_neighbour/2,           % +Work, -Changes
            some_cell/3,                % +Order, +Work, -Cell
            some_holder/4,              % +Order, +Work, -Cell, +Value
            some_member/4,              % +Order, +Work, +Set, -Value
            some_index/5,               % +Order, +Work, ?Array, +Dimension, -Index
            arc_source/4,               % +Order, +Work, +Type, -A
            arc_from/5,                 % +Order, +Work, +Type, +A, -B
            arc_to/5,                   % +Order, +Work, +Type, -A, +B
            has_arc/4,                  % +Work, +Type, +A, +B
            in_set/3,                   % +Work, +Set, +Value
            cell_value/3,               % +Work, +Cell, ?Value
            cell_at/4,                  % +Work, ?Array, +Indexes, -Cell
            cell_indexes/4,             % +Work, ?Array, ?Indexes, +Cell
            is_satisfied/4,             % +Work, +Type, +A, +B
            is_violated/4,              % +Work, +Type, +A, +B
            set_value/3,                % !Work, +Cell, +Value
            swap_values/3,              % !Work, +A, +B
            flip_value/4,               % !Work, +Cell, +Value1, +Value2
            for_each/3,                 % !Work, :Selector, :Body
            bfs_over/4,                 % !Work, +Type, +Start, :Body
            bfs_over_inverted/4,        % !Work, +Type, +Start, :Body
            iterate/3,                  % !Work, +Start, :Body
            iterate_reversed/3,         % !Work, +Start, :Body
            walk/4,                     % !Work, +From, +To, :Body
            walk_inward/4               % !Work, +From, +To, :Body
          ]).
:- use_module(library(lists)).
:- use_module(graph).
:- use_module(kinds).
:- use_module(values).
:- set_prolog_flag(optimise, true).

/** <module> The selectors, filters, modifiers and combinators of NDL

An operator runs on work(Cells, Touched, Start, Graph, End). Cells is the working copy and Touched lists the cells
written so far; backtracking restores both. Start has the values of all variables before the move. An operator
throws `inference_limit_exceeded` soon after the thread's count of inferences passes End. It checks that itself,
because call_with_inference_limit/3 can strike inside findall/3 and leave its answers to an outer one.

A selector's Order is `ascending` for all its answers, or random(Seed, Weight) for one. Each random choice moves
Seed on for good, and multiplies Weight by the number of alternatives until it is backtracked over.
*/

:- meta_predicate
    for_each(+, 1, 1),
    bfs_over(+, +, +, 2),
    bfs_over_inverted(+, +, +, 2),
    iterate(+, +, 2),
    iterate_reversed(+, +, 2),
    walk(+, +, +, 2),
    walk_inward(+, +, +, 2).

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

work_changes(work(Cells, Touched, Start, Graph, _), Changes) :-
    get_dict(domains, Graph, Domains),
    sort(Touched, Sorted),
    changed_cells(Sorted, Cells, Start, Domains, Changes).

changed_cells([], _, _, _, []).
changed_cells([Cell|Touched], Cells, Start, Domains, Changes) :-
    arg(Cell, Cells, Value),
    arg(Cell, Start, Old),
    arg(Cell, Domains, Domain),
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

                 /*******************************
                 *          SELECTORS           *
                 *******************************/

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

%!  cell_value(+Work, +Cell, ?Value) is semidet.

cell_value(work(Cells, _, _, _, _), Cell, Value) :-
    arg(Cell, Cells, Value).

%!  cell_at(+Work, ?Array, +Indexes, -Cell) is semidet.
%!  cell_indexes(+Work, ?Array, ?Indexes, +Cell) is semidet.

cell_at(Work, Array, Indexes, Cell) :-
    work_array(Work, Array, First, IndexSets),
    row_major_offset(IndexSets, Indexes, 0, Offset),
    Cell is First + Offset.

cell_indexes(work(_, _, _, Graph, _), Array, Indexes, Cell) :-
    get_dict(places, Graph, Places),
    arg(Cell, Places, place(Array, Indexes)).

afford(work(_, _, _, _, End), Inferences) :-
    statistics(inferences, Now),
    ( Now + Inferences =< End -> true ; throw(inference_limit_exceeded) ).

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

work_array(work(_, _, _, Graph, _), Array, First, IndexSets) :-
    get_dict(arrays, Graph, Arrays),
    ( Arrays = [array(Array, First, IndexSets, _)|_] -> true ; memberchk(array(Array, First, IndexSets, _), Arrays) ).

work_arcs(work(_, _, _, Graph, _), Type, Arcs) :-
    get_dict(arcs, Graph, Tables),
    get_dict(Type, Tables, Arcs).

far_ends(Row, Cell, Cells) :-
    arg(Cell, Row, ends(Listed, Groups)),
    ( Listed == unlisted -> groups_union(Groups, Cells) ; Cells = Listed ).

                 /*******************************
                 *           FILTERS            *
                 *******************************/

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

                 /*******************************
                 *          MODIFIERS           *
                 *******************************/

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

                 /*******************************
                 *         COMBINATORS          *
                 *******************************/

%!  for_each(!Work, :Selector, :Body) is det.

for_each(Work, Selector, Body) :-
    afford(Work, 1),
    findall(Answer, call(Selector, Answer), Answers),
    try_each(Answers, Body).

try_each([], _).
try_each([Answer|Answers], Body) :-
    ( call(Body, Answer) -> true ; true ),
    try_each(Answers, Body).

%!  bfs_over(!Work, +Type, +Start, :Body) is det.
%!  bfs_over_inverted(!Work, +Type, +Start, :Body) is det.

bfs_over(Work, Type, Start, Body) :-
    ( work_arcs(Work, Type, arcs(_, Out, _)) -> spread(Work, Out, Start, Body) ; true ).

bfs_over_inverted(Work, Type, Start, Body) :-
    ( work_arcs(Work, Type, arcs(_, _, In)) -> spread(Work, In, Start, Body) ; true ).

spread(Work, Row, Start, Body) :-
    visited_only(Row, Start, Visited),
    spread_queue([Start|Tail], Tail, Work, Row, Visited, Body).

spread_queue(Queue, Tail, _, _, _, _) :-
    Queue == Tail,
    !.
spread_queue([A|Queue], Tail0, Work, Row, Visited, Body) :-
    afford(Work, 1),
    far_ends(Row, A, Cells),
    Cells =.. [v|Bs],
    spread_arcs(Bs, A, Visited, Body, Tail0, Tail),
    spread_queue(Queue, Tail, Work, Row, Visited, Body).

spread_arcs([], _, _, _, Tail, Tail).
spread_arcs([B|Bs], A, Visited, Body, Tail0, Tail) :-
    arg(B, Visited, Mark),
    (   nonvar(Mark)
    ->  Tail1 = Tail0
    ;   call(Body, A, B)
    ->  Mark = visited,
        Tail0 = [B|Tail1]
    ;   Tail1 = Tail0
    ),
    spread_arcs(Bs, A, Visited, Body, Tail1, Tail).

%!  iterate(!Work, +Start, :Body) is det.
%!  iterate_reversed(!Work, +Start, :Body) is det.

iterate(Work, Start, Body) :-
    follow(forwards, Work, Start, Body).

iterate_reversed(Work, Start, Body) :-
    follow(backwards, Work, Start, Body).

follow(Direction, Work, Start, Body) :-
    afford(Work, 1),
    (   cell_indexes(Work, Array, [_], Start)
    ->  work_array(Work, Array, First, [Low-High]),
        Shift is First - Low,
        Last is High + Shift,
        Work = work(Cells, _, _, _, _),
        duplicate_term(Cells, Snapshot),
        visited_only(Cells, Start, Visited),
        follow_from(Start, Direction, links(Snapshot, First, Last, Shift), Visited, Body)
    ;   true
    ).

follow_from(A, Direction, Links, Visited, Body) :-
    (   linked(Direction, Links, A, B), arg(B, Visited, Mark), var(Mark), call(Body, A, B)
    ->  Mark = visited,
        follow_from(B, Direction, Links, Visited, Body)
    ;   true
    ).

linked(forwards, links(Snapshot, First, Last, Shift), A, B) :-
    arg(A, Snapshot, Index),
    B is Index + Shift,
    B >= First,
    B =< Last.
linked(backwards, links(Snapshot, First, Last, Shift), A, B) :-
    Index is A - Shift,
    arg(B, Snapshot, Index),
    B >= First,
    !,
    B =< Last.

visited_only(Row, Start, Visited) :-
    functor(Row, _, Count),
    functor(Visited, v, Count),
    arg(Start, Visited, visited).

%!  walk(!Work, +From, +To, :Body) is det.
%!  walk_inward(!Work, +From, +To, :Body) is det.

walk(Work, From, To, Body) :-
    afford(Work, 1),
    Next is From + sign(To - From),
    ( From =\= To, call(Body, From, Next) -> walk(Work, Next, To, Body) ; true ).

walk_inward(Work, From, To, Body) :-
    afford(Work, 1),
    (   From < To, call(Body, From, To)
    ->  Up is From + 1,
        Down is To - 1,
        walk_inward(Work, Up, Down, Body)
    ;   true
    ).
