% Run with: swipl -g run_tests -t halt prolog/tests/runtime.plt

:- use_module(library(plunit)).
:- use_module('../configuration').
:- use_module('../graph').
:- use_module('../judgement').
:- use_module('../kinds').
:- use_module('../ndl').
:- use_module('../neighbourhood').
:- use_module('../values').

%   Four different digits whose weighted sum, variable 5, is at most 25.
graph(Graph) :-
    facts_graph([ variables(5), array(x, 1, [1-4]), domains([[1-4], [1-4], [1-4], [1-4]]), set(x, [1-4]),
                  definition(5, linear([1, 2, 3, 4], shared(1), 0)), shared(1, [1, 2, 3, 4]),
                  constraint_type(differ), constraint_type(light),
                  constraints(differ, clique(shared(1)), [items([[1], [2], [3], [4]], all_different(shared(1), []))]),
                  constraints(light, clique(shared(1)), [at_most([1], [5], 25)])
                ], Graph).

work(Cells, Work) :-
    graph(Graph),
    cells_values(Graph, Cells, Values),
    new_work(Graph, Values, Work).

any_swap(Order, Work) :-
    arc_source(Order, Work, differ, A),
    arc_from(Order, Work, differ, A, B),
    swap_values(Work, A, B).

swap_then_fail_at(Work, Last, A, B) :-
    swap_values(Work, A, B),
    B \== Last.

note(Log, A, B) :-
    arg(1, Log, Pairs),
    setarg(1, Log, [A-B|Pairs]).

:- begin_tests(kinds).

test(division_rounds_towards_zero, Quotient-Remainder == -3 - -1) :-
    function_value(quotient(1, 2), v(-7, 2), Quotient),
    function_value(remainder(1, 2), v(-7, 2), Remainder).
test(an_index_out_of_range_reads_the_nearer_end, Value == 30) :-
    function_value(lookup(1, v(10, 20, 30), 0), v(9), Value).
test(two_cycles_do_not_visit_all, fail) :-
    holds(visits_all(v(1, 2, 3, 4), 1), v(2, 1, 4, 3)).

:- end_tests(kinds).

:- begin_tests(ndl).

test(a_clique_has_both_arcs_and_no_loop, Count == 12) :-
    work([2, 3, 4, 1], Work),
    listed(any_swap, Work, 10000, Results),
    length(Results, Count).
test(listing_fails_past_its_limit, fail) :-
    work([2, 3, 4, 1], Work),
    listed(any_swap, Work, 20, _).
test(a_failing_round_is_undone_and_earlier_ones_stay, Changes == [1-3, 2-2]) :-
    work([2, 3, 4, 1], Work),
    iterate(Work, 1, swap_then_fail_at(Work, 3)),
    work_neighbour(Work, Changes).
test(a_walk_may_count_down, Log == log([2-1, 3-2])) :-
    work([2, 3, 4, 1], Work),
    Log = log([]),
    walk(Work, 3, 1, note(Log)).
test(a_value_outside_its_domain_is_no_neighbour, fail) :-
    work([2, 3, 4, 1], Work),
    set_value(Work, 1, 5),
    work_neighbour(Work, _).
test(alldifferent_is_judged_pair_by_pair) :-
    work([2, 3, 4, 1], Work),
    set_value(Work, 1, 3),
    is_violated(Work, differ, 1, 2),
    is_satisfied(Work, differ, 1, 3).
test(a_filter_sees_derived_variables_recomputed) :-
    work([2, 3, 4, 1], Work),
    is_satisfied(Work, light, 1, 2),
    swap_values(Work, 1, 4),
    is_violated(Work, light, 1, 2).

:- end_tests(ndl).

:- begin_tests(judgement).

test(a_verdict_names_the_broken_types, Verdict == [2, 2, 0b11, 0b10]) :-
    graph(Graph),
    new_case(Graph, [2, 3, 4, 1], Case),
    verdict(Case, [1-1, 4-2], Verdict).
test(satisfaction_counts_pairs, Share =:= 1.0 - 1 / 6) :-
    graph(Graph),
    new_case(Graph, [2, 3, 4, 1], Case),
    satisfaction(Case, [1-3], [Share, _]).
test(a_configuration_is_a_list_of_arrays, First == [x-[3, 2, 4, 1]]) :-
    graph(Graph),
    configuration_admissible(Graph, [x-[2, 3, 4, 1]]),
    once(configuration_neighbour(any_swap, Graph, [x-[2, 3, 4, 1]], First)).

:- end_tests(judgement).
