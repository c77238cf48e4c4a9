:- module(noodle_relations,
          [ some_such/4,                % +Order, +Work, :Goal, -Cell
            converse/4,                 % +Relation, +Work, +B, -A
            holds_attribute/4,          % +Work, +Name, ?Value, ?Cell
            nearby/3,                   % +Work, +A, ?B
            tight/3,                    % +Work, +A, ?B
            points_to/3,                % +Work, +A, ?B
            path_end/3,                 % +Work, +A, ?B
            leads_to/3,                 % +Work, +A, ?B
            lies_between/4,             % +Work, +A, +B, +C
            reverse_path/3              % !Work, +A, +B
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(selectors).
:- use_module(work).
:- set_prolog_flag(optimise, true).

/** <module> NDL's relations between cells: by attributes, by values and along successors

Each selector gives its answers in ascending order of cell.
*/

:- meta_predicate some_such(+, +, 1, -).

%!  some_such(+Order, +Work, :Goal, -Cell) is nondet.

some_such(Order, Work, Goal, Cell) :-
    afford(Work, 1),
    findall(Each, call(Goal, Each), List),
    Cells =.. [v|List],
    choose_entry(Order, Work, Cells, Cell).

%!  converse(+Relation, +Work, +B, -A) is nondet.

converse(nearby, Work, B, A) :-
    !,
    nearby(Work, B, A).
converse(Relation, Work, B, A) :-
    some_cell(ascending, Work, A),
    call(Relation, Work, A, B).

%!  holds_attribute(+Work, +Name, ?Value, ?Cell) is nondet.

holds_attribute(work(_, _, Start, Graph, _), Name, Value, Cell) :-
    get_dict(attributes, Graph, Attributes),
    get_dict(Name, Attributes, Readings),
    arg(Cell, Readings, Variable+Constant),
    ( Variable =:= 0 -> Value = Constant ; arg(Variable, Start, Base), Value is Base + Constant ).

%!  nearby(+Work, +A, ?B) is nondet.

nearby(Work, A, B) :-
    array_span(Work, A, First, Last),
    cell_value(Work, A, Value),
    findall(Other, ( between(First, Last, Cell), cell_value(Work, Cell, Other) ), All),
    partition(compare_with(Value), All, Lower, _, Higher),
    ( Lower == [] -> Low = Value ; max_list(Lower, Low) ),
    ( Higher == [] -> High = Value ; min_list(Higher, High) ),
    between(First, Last, B),
    B \== A,
    cell_value(Work, B, Near),
    between(Low, High, Near).

compare_with(Value, Other, Order) :-
    compare(Order, Other, Value).

%!  tight(+Work, +A, ?B) is nondet.

tight(Work, A, B) :-
    holds_attribute(Work, duration, Duration, A),
    cell_value(Work, A, Begin),
    End is Begin + Duration,
    cell_value(Work, B, End),
    holds_attribute(Work, duration, _, B),
    ( has_arc(Work, any, A, B) -> true ; has_arc(Work, any, B, A) ).

%!  points_to(+Work, +A, ?B) is semidet.

points_to(Work, A, B) :-
    cell_indexes(Work, Array, [_], A),
    cell_value(Work, A, Index),
    cell_at(Work, Array, [Index], B).

%!  path_end(+Work, +A, ?B) is semidet.
%
%   A walk that runs in a circle has no end.

path_end(Work, A, B) :-
    cell_indexes(Work, _, [_], A),
    array_span(Work, A, First, Last),
    Steps is Last - First,
    last_free_cell(Work, A, Steps, B).

last_free_cell(Work, A, Steps, B) :-
    (   points_to(Work, A, Next), is_free(Work, Next)
    ->  Steps > 0,
        Left is Steps - 1,
        last_free_cell(Work, Next, Left, B)
    ;   B = A
    ).

%!  leads_to(+Work, +A, ?B) is nondet.

leads_to(Work, A, B) :-
    free_path(Work, A, [A|Ahead]),
    sort(Ahead, Cells),
    member(B, Cells).

%!  reverse_path(!Work, +A, +B) is semidet.
%
%   Fails unless one cell leads to the other. Of two equally long paths, that from A is reversed.

reverse_path(Work, A, B) :-
    findall(Length-Path,
            ( member(From-To, [A-B, B-A]), path_between(Work, From, To, Path), length(Path, Length) ),
            Paths),
    keysort(Paths, [_-[First|Inner]|_]),
    last(Inner, Last),
    cell_value(Work, Last, Beyond),
    foldl(turn_round(Work), Inner, Beyond, Index),
    set_value(Work, First, Index).

turn_round(Work, Cell, Successor, Index) :-
    set_value(Work, Cell, Successor),
    cell_indexes(Work, _, [Index], Cell).

path_between(Work, A, B, Path) :-
    A \== B,
    free_path(Work, A, Cells),
    once(nth1(Length, Cells, B)),
    length(Path, Length),
    prefix(Path, Cells).

%   The free cells that successors lead through from A, each once.

free_path(Work, A, Cells) :-
    is_free(Work, A),
    arg(1, Work, Values),
    functor(Values, _, Count),
    functor(Visited, v, Count),
    free_path(Work, A, Visited, Cells).

free_path(Work, A, Visited, [A|Cells]) :-
    afford(Work, 1),
    arg(A, Visited, visited),
    (   points_to(Work, A, Next), is_free(Work, Next), arg(Next, Visited, Mark), var(Mark)
    ->  free_path(Work, Next, Visited, Cells)
    ;   Cells = []
    ).

%!  lies_between(+Work, +A, +B, +C) is semidet.

lies_between(Work, A, B, C) :-
    A \== B, B \== C, A \== C,
    array_span(Work, A, First, Last),
    Steps is Last - First,
    afford(Work, 1),
    meets_first(Work, A, B, C, Steps).

meets_first(Work, Cell, B, C, Steps) :-
    Steps > 0,
    points_to(Work, Cell, Next),
    (   Next == B
    ->  true
    ;   Next \== C,
        Left is Steps - 1,
        meets_first(Work, Next, B, C, Left)
    ).

array_span(Work, Cell, First, Last) :-
    cell_indexes(Work, Array, _, Cell),
    arg(4, Work, Graph),
    get_dict(arrays, Graph, Arrays),
    memberchk(array(Array, First, _, Size), Arrays),
    Last is First + Size - 1.
