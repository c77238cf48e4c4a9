:- module(noodle_combinators,
          [ for_each/3,                 % !Work, :Selector, :Body
            bfs_over/4,                 % !Work, +Type, +Start, :Body
            bfs_over_inverted/4,        % !Work, +Type, +Start, :Body
            iterate/3,                  % !Work, +Start, :Body
            iterate_reversed/3,         % !Work, +Start, :Body
            walk/4,                     % !Work, +From, +To, :Body
            walk_inward/4               % !Work, +From, +To, :Body
          ]).
:- use_module(selectors).
:- use_module(work).
:- set_prolog_flag(optimise, true).

/** <module> NDL's combinators

Each succeeds exactly once, and takes only the first answer of its body.
*/

:- meta_predicate
    for_each(+, 1, 1),
    bfs_over(+, +, +, 2),
    bfs_over_inverted(+, +, +, 2),
    iterate(+, +, 2),
    iterate_reversed(+, +, 2),
    walk(+, +, +, 2),
    walk_inward(+, +, +, 2).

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
