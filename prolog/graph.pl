:- module(noodle_graph,
          [ facts_graph/2,              % +Facts, -Graph
            groups_union/2              % +Groups, -Cells
          ]).
:- use_module(library(apply)).
:- use_module(library(assoc)).
:- use_module(library(lists)).
:- use_module(library(pairs)).
:- use_module(kinds).
:- set_prolog_flag(optimise, true).

/** <module> From an instance's facts to its typed constraint graph

Variables are numbered from 1, and the cells of the decision arrays come first. The facts are:

  | variables(Count)                     |                                                              |
  | array(Name, FirstCell, IndexSets)    | a decision array, in order                                   |
  | domains(Domains)                     | for each cell its ranges, or `derived`                       |
  | set(Name, Ranges)                    | what `constant` selects from                                 |
  | axis(Name, Array, Dimension)         | the index set that a stretch runs along                      |
  | attribute(Name, Readings)            | for each cell Variable+Constant (0 for no variable), or none |
  | fixed(Variable, Value)               |                                                              |
  | definition(Variable, Function)       | in order of evaluation, with the cycles                      |
  | cycle(Sweeps, Starts, Definitions)   | definitions that read each other; Starts are Variable-Value  |
  | constraint_type(Name)                |                                                              |
  | constraints(Type, Edges, Relations)  | Edges is clique(Cells) or arc(A, B)                          |
  | objective(Sense, Variable)           |                                                              |
  | shared(Number, Term)                 | a large argument, which others cite as shared(Number)        |

A relation may be wrapped as items(Owners, Relation), with the cells behind each of its items.

The graph is a ground dict of rows, indexed by variable, step or constraint. Calling a fact copies it, so the
runtime reads the graph alone.
*/

%!  facts_graph(+Facts, -Graph) is det.

facts_graph(Written, Graph) :-
    resolve_shared(Written, Facts),
    memberchk(variables(Count), Facts),
    memberchk(domains(DomainList), Facts),
    length(DomainList, CellCount),
    Domains =.. [v|DomainList],
    convlist(array_entry, Facts, Arrays),
    cell_places(Arrays, Places),
    convlist(set_entry, Facts, SetPairs),
    dict_pairs(Sets, sets, SetPairs),
    convlist(axis_entry(Arrays), Facts, AxisPairs),
    dict_pairs(Axes, axes, AxisPairs),
    convlist(fixed_pair, Facts, Fixed),
    include(is_step, Facts, StepList),
    Steps =.. [v|StepList],
    convlist(type_name, Facts, Types),
    foldl(typed_checks(Types), Facts, CheckList, []),
    Checks =.. [v|CheckList],
    watchers(CheckList, Count, Watchers),
    convlist(attribute_entry, Facts, AttributePairs),
    dict_pairs(Attributes, attributes, AttributePairs),
    findall(X,
            (   between(1, Count, X), ( X =< CellCount -> true ; arg(X, Watchers, [_|_]) )
            ;   member(_-Readings, AttributePairs), arg(_, Readings, X+_), X > 0
            ),
            Judged),
    readers(StepList, Judged, Count, Readers),
    findall(X, member(objective(_, X), Facts), Objective),
    readers(StepList, Objective, Count, CostReaders),
    arc_tables(Facts, Types, CellCount, Arcs),
    cell_types(Facts, Types, CellCount, CellTypes),
    Graph = graph{count: Count, cell_count: CellCount, domains: Domains, arrays: Arrays, places: Places, sets: Sets,
                  fixed: Fixed, steps: Steps, types: Types, checks: Checks, watchers: Watchers, readers: Readers,
                  objective: Objective, cost_readers: CostReaders, arcs: Arcs, cell_types: CellTypes,
                  attributes: Attributes, axes: Axes}.

resolve_shared(Written, Facts) :-
    convlist(shared_pair, Written, Pairs),
    list_to_assoc(Pairs, Shared),
    maplist(resolve_fact(Shared), Written, Facts).

shared_pair(shared(Number, Term), Number-Term).

resolve_fact(Shared, constraints(Type, Edges0, Relations0), constraints(Type, Edges, Relations)) :-
    !,
    resolve_term(Shared, Edges0, Edges),
    maplist(resolve_term(Shared), Relations0, Relations).
resolve_fact(Shared, cycle(Sweeps, Starts, Steps0), cycle(Sweeps, Starts, Steps)) :-
    !,
    maplist(resolve_term(Shared), Steps0, Steps).
resolve_fact(Shared, Fact0, Fact) :-
    resolve_term(Shared, Fact0, Fact).

resolve_term(Shared, Term0, Term) :-
    (   Term0 = shared(Number)
    ->  get_assoc(Number, Shared, Term)
    ;   compound(Term0), Term0 \= [_|_], \+ functor(Term0, v, _)
    ->  Term0 =.. [Name|Arguments0],
        maplist(resolve_term(Shared), Arguments0, Arguments),
        Term =.. [Name|Arguments]
    ;   Term = Term0
    ).

array_entry(array(Name, First, IndexSets), array(Name, First, IndexSets, Size)) :-
    foldl(times_width, IndexSets, 1, Size).

times_width(Low-High, Size0, Size) :-
    Size is Size0 * max(0, High - Low + 1).

cell_places(Arrays, Places) :-
    findall(place(Name, Indexes),
            ( member(array(Name, _, IndexSets, _), Arrays), maplist(range_member, IndexSets, Indexes) ),
            List),
    Places =.. [v|List].

range_member(Low-High, Integer) :-
    between(Low, High, Integer).

set_entry(set(Name, Ranges), Name-set(Size, Ranges)) :-
    foldl(plus_width, Ranges, 0, Size).

axis_entry(Arrays, axis(Name, Array, Dimension), Name-axis(First, Size, Stride, Length)) :-
    memberchk(array(Array, First, IndexSets, Size), Arrays),
    once(( append(Before, [Own|After], IndexSets), length([_|Before], Dimension) )),
    times_width(Own, 1, Length),
    foldl(times_width, After, 1, Stride).

plus_width(Low-High, Size0, Size) :-
    Size is Size0 + High - Low + 1.

attribute_entry(attribute(Name, List), Name-Readings) :-
    Readings =.. [v|List].

fixed_pair(fixed(X, Value), X-Value).

type_name(constraint_type(Name), Name).

is_step(definition(_, _)).
is_step(cycle(_, _, _)).

%   A set of constraint types is a bit mask, and each relation is checked under its type's bit.

typed_checks(Types, constraints(Type, _, Relations), Checks, Rest) :-
    !,
    type_bit(Types, Type, Bit),
    foldl(typed_check(Bit), Relations, Checks, Rest).
typed_checks(_, _, Checks, Checks).

typed_check(Bit, Wrapped, [check(Bit, Relation)|Rest], Rest) :-
    ( Wrapped = items(_, Relation) -> true ; Relation = Wrapped ).

type_bit(Types, Type, Bit) :-
    once(nth0(Position, Types, Type)),
    Bit is 1 << Position.

%   For each cell, the types with a constraint that depends on it.

cell_types(Facts, Types, CellCount, Row) :-
    findall(Cell-Bit,
            ( member(constraints(Type, Edges, _), Facts),
              type_bit(Types, Type, Bit),
              ( Edges = arc(A, B) -> Cells = [A, B] ; Edges = clique(Cells) ),
              member(Cell, Cells)
            ),
            Pairs),
    sort(Pairs, Distinct),
    pairs_row(Distinct, CellCount, BitRow),
    BitRow =.. [v|BitLists],
    maplist(sum_list, BitLists, Masks),
    Row =.. [v|Masks].

watchers(Checks, Count, Watchers) :-
    findall(X-Number, ( nth1(Number, Checks, check(_, Relation)), kind_inputs(Relation, Xs), member(X, Xs) ), Pairs),
    pairs_row(Pairs, Count, Watchers).

%   For each variable the steps that read it, among those that the Wanted variables depend on.

readers(Steps, Wanted, Count, Readers) :-
    functor(Needed, v, Count),
    maplist(need(Needed), Wanted),
    reverse(Steps, Backwards),
    length(Steps, Last),
    foldl(step_readings(Needed), Backwards, Last-Pairs, _-[]),
    pairs_row(Pairs, Count, Readers).

step_readings(Needed, Step, Number-Pairs, Before-Rest) :-
    Before is Number - 1,
    (   step_target(Step, Target), arg(Target, Needed, Mark), nonvar(Mark)
    ->  step_inputs(Step, Inputs),
        maplist(need(Needed), Inputs),
        foldl(keyed(Number), Inputs, Pairs, Rest)
    ;   Pairs = Rest
    ).

need(Needed, X) :-
    arg(X, Needed, needed).

step_target(definition(Target, _), Target).
step_target(cycle(_, Starts, _), Target) :-
    member(Target-_, Starts).

step_inputs(definition(_, Function), Inputs) :-
    kind_inputs(Function, Inputs).
step_inputs(cycle(_, Starts, Steps), Inputs) :-
    maplist(step_inputs, Steps, Lists),
    append(Lists, All),
    sort(All, Read),
    pairs_keys(Starts, Targets),
    subtract(Read, Targets, Inputs).

keyed(Value, Key, [Key-Value|Rest], Rest).

%   Argument K of Row lists the values that have the key K.

pairs_row(Pairs, Count, Row) :-
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    functor(Row, v, Count),
    maplist(place_group(Row), Groups),
    term_variables(Row, Unset),
    maplist(=([]), Unset).

place_group(Row, Key-Values) :-
    arg(Key, Row, Values).

%   Each type has arcs(Sources, Out, In). Argument A of Out is ends(Cells, Groups), where a group(Cells, Relations)
%   is one clique or arc from A. A clique is stored once, so Cells may hold A itself. Where the union of several
%   large groups would take quadratic space, Cells is `unlisted`.

arc_tables(Facts, Types, CellCount, Arcs) :-
    maplist(arc_table(Facts, CellCount), [any|Types], Pairs),
    dict_pairs(Arcs, arcs, Pairs).

arc_table(Facts, CellCount, Type, Type-arcs(Sources, Out, In)) :-
    include(has_arcs_of(Type), Facts, Chosen),
    ends_row(out, Chosen, CellCount, Out),
    ( memberchk(constraints(_, arc(_, _), _), Chosen) -> ends_row(in, Chosen, CellCount, In) ; In = Out ),
    findall(A, ( between(1, CellCount, A), arg(A, Out, ends(_, [_|_])) ), List),
    Sources =.. [v|List].

has_arcs_of(Wanted, constraints(Type, Edges, _)) :-
    ( Wanted == any -> true ; Type == Wanted ),
    ( Edges = clique(Cells) -> Cells = [_, _|_] ; true ).

ends_row(Direction, Facts, CellCount, Row) :-
    foldl(group_pairs(Direction), Facts, Pairs, []),
    pairs_row(Pairs, CellCount, GroupRow),
    GroupRow =.. [v|GroupLists],
    maplist(groups_ends, GroupLists, Ends),
    Row =.. [v|Ends].

group_pairs(Direction, constraints(_, Edges, Relations), Pairs, Rest) :-
    once(edge_ends(Edges, Direction, From, To)),
    Cells =.. [v|To],
    foldl(keyed(group(Cells, Relations)), From, Pairs, Rest).

edge_ends(clique(Cells), _, Cells, Cells).
edge_ends(arc(A, B), out, [A], [B]).
edge_ends(arc(A, B), in, [B], [A]).

groups_ends(Groups, ends(Cells, Groups)) :-
    (   Groups = [group(Only, _)]
    ->  Cells = Only
    ;   foldl(plus_group_size, Groups, 0, Size), Size =< 1000
    ->  groups_union(Groups, Cells)
    ;   Cells = unlisted
    ).

plus_group_size(group(Cells, _), Size0, Size) :-
    functor(Cells, _, Arity),
    Size is Size0 + Arity.

%!  groups_union(+Groups, -Cells) is det.

groups_union(Groups, Cells) :-
    maplist(group_cells, Groups, Lists),
    append(Lists, All),
    sort(All, Sorted),
    Cells =.. [v|Sorted].

group_cells(group(Cells, _), List) :-
    Cells =.. [v|List].
