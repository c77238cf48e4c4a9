:- module(noodle_stretches,
          [ stretch/4,                  % +Work, +Axis, +A, ?B
            stretch_to/4,               % +Work, +Axis, +B, ?A
            reverse_stretch/4,          % !Work, +Axis, +A, +B
            insert_stretch/5,           % !Work, +Axis, +A, +B, +C
            exchange_stretches/6,       % !Work, +Axis, +A, +B, +C, +D
            swap_tails/4                % !Work, +Axis, +A, +B
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(work).
:- set_prolog_flag(optimise, true).

/** <module> NDL's atoms on stretches

A line is the cells of an array that differ only in their index along Axis, and a stretch is a run of cells in a line.
A stretch that is named from its later end arrives backwards.
*/

%!  stretch(+Work, +Axis, +A, ?B) is nondet.
%!  stretch_to(+Work, +Axis, +B, ?A) is nondet.

stretch(Work, Axis, A, B) :-
    line(Work, Axis, A, Line),
    member(B, Line),
    B >= A.

stretch_to(Work, Axis, B, A) :-
    line(Work, Axis, B, Line),
    member(A, Line),
    A =< B.

%!  reverse_stretch(!Work, +Axis, +A, +B) is semidet.

reverse_stretch(Work, Axis, A, B) :-
    cut(Work, Axis, A, B, cut(_, _, Cells, _)),
    reverse(Cells, Backwards),
    refill(Work, Cells, Backwards).

%!  insert_stretch(!Work, +Axis, +A, +B, +C) is semidet.

insert_stretch(Work, Axis, A, B, C) :-
    cut(Work, Axis, A, B, Own),
    cut(Work, Axis, C, C, cut(Line, Before, _, After)),
    Own = cut(OwnLine, _, Cells, _),
    \+ memberchk(C, Cells),
    (   Line == OwnLine, C > A
    ->  append(Before, [C], UpToC),
        splice(Work, Own, cut(Line, UpToC, [], After))
    ;   splice(Work, Own, cut(Line, Before, [], [C|After]))
    ).

%!  exchange_stretches(!Work, +Axis, +A, +B, +C, +D) is semidet.

exchange_stretches(Work, Axis, A, B, C, D) :-
    cut(Work, Axis, A, B, One),
    cut(Work, Axis, C, D, Other),
    splice(Work, One, Other).

%!  swap_tails(!Work, +Axis, +A, +B) is semidet.

swap_tails(Work, Axis, A, B) :-
    maplist(line(Work, Axis), [A, B], Lines),
    maplist(last, Lines, [LastOfA, LastOfB]),
    exchange_stretches(Work, Axis, A, LastOfA, B, LastOfB).

line(Work, Axis, Cell, Line) :-
    arg(4, Work, Graph),
    get_dict(axes, Graph, Axes),
    get_dict(Axis, Axes, axis(First, Size, Stride, Length)),
    Cell >= First,
    Cell < First + Size,
    afford(Work, Length),
    Start is Cell - Stride * ((Cell - First) // Stride mod Length),
    findall(Each, ( between(1, Length, At), Each is Start + (At - 1) * Stride ), Line).

%   A cut is a line, the cells before a stretch, those of the stretch as it was named, and those after it.

cut(Work, Axis, A, B, cut(Line, Before, Cells, After)) :-
    line(Work, Axis, A, Line),
    memberchk(B, Line),
    Low is min(A, B),
    High is max(A, B),
    partition(>(Low), Line, Before, Rest),
    partition(>=(High), Rest, Ascending, After),
    ( A =< B -> Cells = Ascending ; reverse(Ascending, Cells) ).

%   The stretches of two cuts change places. What that pushes off the end of one line fills the end of the other.

splice(Work, cut(Line, Before1, One, After1), cut(Line, Before2, Other, After2)) :-
    !,
    (   append(Between, Later, After1), same_length(Other, Gap), append(Gap, After2, Later)
    ->  append([Before1, Other, Between, One, After2], Sources)
    ;   append(Between, Later, After2), same_length(One, Gap), append(Gap, After1, Later)
    ->  append([Before2, One, Between, Other, After1], Sources)
    ),
    refill(Work, Line, Sources).
splice(Work, cut(Line1, Before1, One, After1), cut(Line2, Before2, Other, After2)) :-
    append([Before1, Other, After1], New1),
    append([Before2, One, After2], New2),
    (   same_length(Line1, Kept), append(Kept, _, New1)
    ->  spill(Work, Line1, New1, Line2, New2)
    ;   spill(Work, Line2, New2, Line1, New1)
    ).

spill(Work, Full, Long, Other, Short) :-
    same_length(Full, Kept),
    append(Kept, Spilt, Long),
    append([Kept, Short, Spilt], Sources),
    append(Full, Other, Cells),
    refill(Work, Cells, Sources).

refill(Work, Cells, Sources) :-
    maplist(cell_value(Work), Sources, Values),
    maplist(set_value(Work), Cells, Values).
