:- module(noodle_configuration,
          [ configuration_neighbour/4,  % :Operator, +Graph, +Configuration, -Neighbour
            configuration_fragment/4,   % :Operator, +Graph, +Configuration, -Cells
            configuration_completion/4, % :Operator, +Graph, +Configuration, -Neighbour
            configuration_draw/5,       % +Kind, :Operator, +Graph, +Configuration, -Neighbour
            configuration_admissible/2, % +Graph, +Configuration
            configuration_objective/3   % +Graph, +Configuration, -Value
          ]).
:- use_module(library(apply)).
:- use_module(library(error)).
:- use_module(library(lists)).
:- use_module(library(random)).
:- use_module(completion).
:- use_module(kinds).
:- use_module(ndl).
:- use_module(values).

/** <module> Configurations as people write them

A configuration lists each decision array with its values in row-major order, fixed cells included:
[next-[2,3,4,5,6,1]].
*/

:- meta_predicate
    configuration_neighbour(2, +, +, -),
    configuration_fragment(2, +, +, -),
    configuration_completion(2, +, +, -),
    configuration_draw(+, 2, +, +, -).

%   A search asks about its current configuration and one neighbour again and again, so the values of the last two
%   are kept. Reloading the file forgets them.

:- thread_local recent_values/2.
:- retractall(recent_values(_, _)).

%!  configuration_neighbour(:Operator, +Graph, +Configuration, -Neighbour) is nondet.

configuration_neighbour(Operator, Graph, Configuration, Neighbour) :-
    configuration_values(Graph, Configuration, Values),
    new_work(Graph, Values, Work),
    call(Operator, ascending, Work),
    work_neighbour(Work, Changes),
    apply_changes(Graph, readers, Changes, Values, _),
    get_dict(arrays, Graph, Arrays),
    maplist(array_contents(Values), Arrays, Neighbour).

%!  configuration_fragment(:Operator, +Graph, +Configuration, -Cells) is nondet.
%
%   Each cell is Array-Indexes.

configuration_fragment(Operator, Graph, Configuration, Cells) :-
    configuration_values(Graph, Configuration, Values),
    new_work(Graph, Values, Work),
    call(Operator, ascending, Work),
    work_fragment(Work, _, Open),
    findall(Array-Indexes, ( member(Cell, Open), cell_indexes(Work, Array, Indexes, Cell) ), Cells).

%!  configuration_completion(:Operator, +Graph, +Configuration, -Neighbour) is nondet.

configuration_completion(Operator, Graph, Configuration, Neighbour) :-
    configuration_values(Graph, Configuration, Values),
    get_dict(arrays, Graph, Arrays),
    maplist(array_contents(Values), Arrays, Start),
    new_work(Graph, Values, Work),
    call(Operator, ascending, Work),
    work_fragment(Work, Changes, Open),
    completion(ascending, Graph, Changes, Open, Values),
    maplist(array_contents(Values), Arrays, Neighbour),
    Neighbour \== Start.

%!  configuration_draw(+Kind, :Operator, +Graph, +Configuration, -Neighbour) is semidet.
%
%   Kind is `edit` or `relax`. Each choice of the operator is made at random, and an attempt that fails starts again.

configuration_draw(Kind, Operator, Graph, Configuration, Neighbour) :-
    configuration_values(Graph, Configuration, Values),
    get_dict(arrays, Graph, Arrays),
    maplist(array_contents(Values), Arrays, Start),
    new_work(Graph, Values, Work),
    random_between(1, 2147483646, Seed),
    duplicate_term(random(Seed, 1), Order),
    duplicate_term(at_random(10000), Filling),
    between(1, 10000, _),
    \+ arg(1, Filling, 0),
    once(call(Operator, Order, Work)),
    drawn_values(Kind, Filling, Work, Graph, Values),
    maplist(array_contents(Values), Arrays, Drawn),
    Drawn \== Start,
    !,
    Neighbour = Drawn.

drawn_values(edit, _, Work, Graph, Values) :-
    work_neighbour(Work, Changes),
    get_dict(domains, Graph, Domains),
    (   row_member(Domains, derived)
    ->  apply_changes(Graph, readers, Changes, Values, _)
    ;   maplist(assign_cell(Values), Changes)
    ).
drawn_values(relax, Filling, Work, Graph, Values) :-
    work_fragment(Work, Changes, Open),
    completion(Filling, Graph, Changes, Open, Values).

assign_cell(Values, Cell-Value) :-
    setarg(Cell, Values, Value).

%!  configuration_objective(+Graph, +Configuration, -Value) is det.
%
%   The value of the objective's variable, or 0 if there is none.

configuration_objective(Graph, Configuration, Value) :-
    configuration_values(Graph, Configuration, Values),
    ( get_dict(objective, Graph, [X]) -> arg(X, Values, Value) ; Value = 0 ).

%!  configuration_admissible(+Graph, +Configuration) is semidet.

configuration_admissible(Graph, Configuration) :-
    configuration_values(Graph, Configuration, Values),
    values_admissible(Graph, Values),
    % Derived cells were recomputed, so they may differ from those given.
    get_dict(arrays, Graph, Arrays),
    forall(member(Array, Arrays), ( array_contents(Values, Array, Contents), memberchk(Contents, Configuration) )).

configuration_values(Graph, Configuration, Values) :-
    must_be(list, Configuration),
    get_dict(arrays, Graph, Arrays),
    maplist(given_cells(Configuration), Arrays, Lists),
    append(Lists, Cells),
    (   retract(recent_values(Cells, Known))
    ->  Values = Known
    ;   cells_values(Graph, Cells, Values),
        ( predicate_property(recent_values(_, _), number_of_clauses(2)) -> once(retract(recent_values(_, _))) ; true )
    ),
    assertz(recent_values(Cells, Values)).

given_cells(Configuration, array(Name, _, _, Size), Cells) :-
    ( memberchk(Name-Cells, Configuration) -> true ; existence_error(array, Name, Configuration) ),
    must_be(list(integer), Cells),
    ( length(Cells, Size) -> true ; domain_error(list_of_length(Size), Name-Cells) ).

array_contents(Values, array(Name, First, _, Size), Name-Cells) :-
    Last is First + Size - 1,
    findall(Value, ( between(First, Last, Cell), arg(Cell, Values, Value) ), Cells).
