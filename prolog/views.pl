:- module(noodle_views,
          [ stated_configuration/3,     % +Views, +Searched, -Stated
            searched_configuration/3,   % +Views, +Stated, -Searched
            stated_cells/3              % +Views, +Searched, -Stated
          ]).
:- use_module(library(apply)).
:- use_module(library(error)).
:- use_module(library(lists)).

/** <module> The model's own arrays, where the search has an integer in place of a row of Booleans

A view is view(Name, Array, Bits, Rows): the integers of Name stand for the Booleans of Array.
Bits has one term for each Boolean: Position=Value if it is 1 just when that integer has that value, or else a constant,
or `own` if the search has it too. Rows has row(Indexes, None, Members) for each integer, with its value where no Boolean
is 1, and the indexes of the Booleans that change with it.
*/

%!  stated_configuration(+Views, +Searched, -Stated) is det.

stated_configuration(Views, Searched, Stated) :-
    foldl(state_view, Views, Searched, Stated).

state_view(view(Name, Array, Bits, _), Searched, Stated) :-
    memberchk(Name-Integers, Searched),
    Row =.. [v|Integers],
    (   selectchk(Array-Own, Searched, Others)
    ->  true
    ;   Others = Searched,
        same_length(Own, Bits)
    ),
    maplist(bit_value(Row), Bits, Own, Booleans),
    selectchk(Name-_, Others, Array-Booleans, Stated).

bit_value(Row, Bit, Own, Boolean) :-
    (   Bit = (Position=Value)
    ->  ( arg(Position, Row, Value) -> Boolean = 1 ; Boolean = 0 )
    ;   Bit == own
    ->  Boolean = Own
    ;   Boolean = Bit
    ).

%!  searched_configuration(+Views, +Stated, -Searched) is semidet.
%
%   Fails if no integers stand for the Booleans, as for a row with several ones.

searched_configuration(Views, Stated, Searched) :-
    must_be(list, Stated),
    foldl(search_view, Views, Stated, Searched).

search_view(view(Name, Array, Bits, Rows), Stated, [Name-Integers|Stated]) :-
    ( memberchk(Array-Booleans, Stated) -> true ; existence_error(array, Array, Stated) ),
    must_be(list(integer), Booleans),
    length(Bits, Size),
    ( length(Booleans, Size) -> true ; domain_error(list_of_length(Size), Array-Booleans) ),
    same_length(Rows, Integers),
    Row =.. [v|Integers],
    maplist(choose_by_bit(Row), Bits, Booleans),
    maplist(default_integer, Rows, Integers),
    maplist(bit_value(Row), Bits, Booleans, Booleans).

choose_by_bit(Row, Bit, Boolean) :-
    ( Boolean == 1, Bit = (Position=Value) -> arg(Position, Row, Value) ; true ).

default_integer(row(_, None, _), Integer) :-
    ( var(Integer) -> Integer = None ; true ).

%!  stated_cells(+Views, +Searched, -Stated) is det.
%
%   Both are lists of Array-Indexes.

stated_cells(Views, Searched, Stated) :-
    findall(Cell, ( member(Each, Searched), stated_cell(Views, Each, Cell) ), Stated).

stated_cell(Views, Name-Indexes, Cell) :-
    (   memberchk(view(Name, Array, _, Rows), Views)
    ->  memberchk(row(Indexes, _, Members), Rows),
        member(Member, Members),
        Cell = Array-Member
    ;   Cell = Name-Indexes
    ).
