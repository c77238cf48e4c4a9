:- module(noodle_judgement,
          [ new_case/3,                 % +Graph, +Cells, -Case
            case_work/2,                % +Case, -Work
            verdict/3,                  % +Case, +Changes, -Verdict
            satisfaction/3              % +Case, +Changes, -Ratios
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(pairs)).
:- use_module(kinds).
:- use_module(ndl).
:- use_module(values).
:- set_prolog_flag(optimise, true).

/** <module> What a neighbour does to the constraints and the objective

A case is a configuration made ready for many operators: case(Work, Terms, Memo). Most operators give neighbours
that others have given before, so Memo remembers the answers.
*/

%!  new_case(+Graph, +Cells, -Case) is det.
%!  case_work(+Case, -Work) is det.

new_case(Graph, Cells, case(Work, Terms, Memo)) :-
    cells_values(Graph, Cells, Values),
    new_work(Graph, Values, Work),
    objective_terms(Graph, Values, Terms),
    trie_new(Memo).

case_work(case(Work, _, _), Work).

%!  verdict(+Case, +Changes, -Verdict) is det.
%
%   Verdict is [Changed, Distance, Touched, Broken]: the number of cells changed, how far the neighbour is from the
%   start, and the masks of the types that depend on a changed cell and of those that it breaks.

verdict(Case, Changes, Verdict) :-
    remembered(Case, verdict(Changes), Verdict).

%!  satisfaction(+Case, +Changes, -Ratios) is det.
%
%   The paper's R_sat: for each constraint type, the share of its binary constraints that hold.

satisfaction(Case, Changes, Ratios) :-
    remembered(Case, satisfaction(Changes), Ratios).

remembered(Case, Question, Answer) :-
    Case = case(_, _, Memo),
    (   trie_lookup(Memo, Question, Answer)
    ->  true
    ;   findall(Found, answer(Question, Case, Found), [Answer]),    % findall/3 undoes the changes
        (   trie_property(Memo, node_count(Nodes)), Nodes < 300 000
        ->  trie_insert(Memo, Question, Answer)
        ;   true
        )
    ).

answer(verdict(Changes), case(work(_, _, Values, Graph, _), Terms, _), [Count, Distance, Touched, Broken]) :-
    length(Changes, Count),
    apply_changes(Graph, readers, Changes, Values, Changed),
    broken_types(Graph, Values, Changed, Broken),
    get_dict(cell_types, Graph, CellTypes),
    touched_types(Changes, CellTypes, 0, Touched),
    (   Broken =:= 0, Terms = terms(Weights, Xs, Before)
    ->  apply_changes(Graph, cost_readers, Changes, Values, _),
        term_values(Weights, Xs, Values, After),
        count_missing(After, Before, 0, Replaced),
        Distance is min(Count, Replaced)
    ;   Distance = Count
    ).
answer(satisfaction(Changes), case(work(_, _, Values, Graph, _), _, _), Ratios) :-
    apply_changes(Graph, readers, Changes, Values, _),
    graph{types: Types, checks: Checks} :< Graph,
    Checks =.. [v|List],
    findall(Ratio, ( nth0(Position, Types, _), Bit is 1 << Position, type_ratio(List, Bit, Values, Ratio) ), Ratios).

%   It goes by the cells, since a move that keeps a constraint often leaves its derived inputs as they were.

touched_types([], _, Touched, Touched).
touched_types([Cell-_|Changes], CellTypes, Touched0, Touched) :-
    arg(Cell, CellTypes, Mask),
    Touched1 is Touched0 \/ Mask,
    touched_types(Changes, CellTypes, Touched1, Touched).

%   Reversing a path changes many cells but only two terms of its length, so the terms replaced measure distance
%   better than the cells do. That works only where a term can be told from the others by its value.

objective_terms(Graph, Values, terms(Weights, Xs, Sorted)) :-
    graph{objective: [Objective], steps: Steps, cell_count: CellCount} :< Graph,
    row_member(Steps, definition(Objective, linear(Weights, Xs, _))),
    term_values(Weights, Xs, Values, Sorted),
    sort(Sorted, Distinct),
    length(Sorted, Count),
    length(Distinct, DistinctCount),
    DistinctCount >= 0.7 * Count,
    Count >= 0.7 * CellCount,
    !.
objective_terms(_, _, none).

term_values(Weights, Xs, Values, Sorted) :-
    values_of(Xs, Values, Integers),
    maplist(product, Weights, Integers, Products),
    msort(Products, Sorted).

product(A, B, Product) :-
    Product is A * B.

count_missing([], _, Count, Count).
count_missing([X|Xs], Others, Count0, Count) :-
    (   Others = [Y|Ys], Y =< X
    ->  ( Y =:= X -> count_missing(Xs, Ys, Count0, Count) ; count_missing([X|Xs], Ys, Count0, Count) )
    ;   Count1 is Count0 + 1,
        count_missing(Xs, Others, Count1, Count)
    ).

type_ratio(Checks, Bit, Values, Ratio) :-
    foldl(add_tally(Bit, Values), Checks, 0-0, Broken-Total),
    Ratio is 1.0 - Broken / max(1, Total).

add_tally(Bit, Values, check(Own, Relation), Broken0-Total0, Broken-Total) :-
    ( Own =:= Bit -> tally(Relation, Values, Failed, Count) ; Failed = 0, Count = 0 ),
    Broken is Broken0 + Failed,
    Total is Total0 + Count.

%   Failed of the Count binary constraints that Relation stands for are broken.

tally(all_different(Xs, Exempt), Values, Failed, Count) :-
    !,
    values_of(Xs, Values, All),
    exclude(in_ranges(Exempt), All, Taken),
    equal_pairs(Taken, Failed),
    length(All, Length),
    Count is Length * (Length - 1) // 2.
tally(visits_all(Xs, First), Values, Failed, Count) :-
    !,
    functor(Xs, _, Length),
    length(Order, Length),
    foldl(visit(Xs, First, Values), Order, 1, _),
    equal_pairs(Order, Failed),
    Count is Length * (Length - 1) // 2.
tally(Relation, Values, Failed, 1) :-
    ( holds(Relation, Values) -> Failed = 0 ; Failed = 1 ).

visit(Xs, First, Values, Node, Node, Next) :-
    arg(Node, Xs, X),
    arg(X, Values, Value),
    functor(Xs, _, Length),
    ( Next is Value - First + 1, between(1, Length, Next) -> true ; Next = Node ).

equal_pairs(Integers, Count) :-
    msort(Integers, Sorted),
    clumped(Sorted, Clumps),
    pairs_values(Clumps, Sizes),
    foldl(plus_pairs, Sizes, 0, Count).

plus_pairs(Size, Count0, Count) :-
    Count is Count0 + Size * (Size - 1) // 2.
