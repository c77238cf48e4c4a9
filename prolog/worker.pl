:- module(noodle_worker,
          [ load_cases/2,               % +Name, +Text
            forget_cases/1,             % +Name
            answer_batch/3              % +Name, +Text, -Json
          ]).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(pairs)).
:- use_module(graph).
:- use_module(judgement).
:- use_module(neighbourhood).
:- use_module(ndl).
:- set_prolog_flag(optimise, true).

/** <module> What a worker process is asked

Text goes in and JSON comes out, a batch at a time, because converting terms is the slow part of calling Prolog.
A named set of cases lives in a global variable, which is read without copying. The operator under test lives in the
module noodle_operator, and is gone before the next.
*/

:- noodle_operator:use_module(ndl).
:- dynamic noodle_operator:operator/2, noodle_operator:operator/3.

%   Every core has a worker of its own, so a thread that collects erased clauses would only get in the way.
:- set_prolog_gc_thread(false).

%!  load_cases(+Name, +Text) is det.
%!  forget_cases(+Name) is det.
%
%   Text holds instance(Facts, Configurations) terms. The cases are numbered from 1 across all of them.

load_cases(Name, Text) :-
    text_terms(Text, Instances),
    maplist(instance_cases, Instances, Lists),
    append(Lists, List),
    Cases =.. [v|List],
    nb_setval(Name, Cases),
    set_prolog_stack(global, min_free(1 000 000)).      % or the cases are marked again and again

forget_cases(Name) :-
    nb_delete(Name).

instance_cases(instance(Facts, Configurations), Cases) :-
    facts_graph(Facts, Graph),
    maplist(new_case(Graph), Configurations, Cases).

%!  answer_batch(+Name, +Text, -Json) is det.
%
%   Text holds operators' clauses, each operator followed by ask(Questions), a list of CaseNumber-Question.
%   Json has a list of answers for each operator.

answer_batch(Name, Text, Json) :-
    nb_getval(Name, Cases),
    text_terms(Text, Terms),
    answer_terms(Terms, Cases, [], Answers),
    format(atom(Json), '~q', [Answers]).

answer_terms([], _, _, []).
answer_terms([ask(Questions)|Terms], Cases, Clauses, [Answers|Rest]) :-
    !,
    setup_call_cleanup(
        maplist(add_clause, Clauses, References),
        findall(Answer, ( member(Number-Question, Questions), answer_once(Cases, Number, Question, Answer) ), Answers),
        maplist(erase, References)),
    answer_terms(Terms, Cases, [], Rest).
answer_terms([Clause|Terms], Cases, Clauses, Answers) :-
    answer_terms(Terms, Cases, [Clause|Clauses], Answers).

add_clause(Clause, Reference) :-
    assertz(noodle_operator:Clause, Reference).

answer_once(Cases, Number, Question, Answer) :-
    arg(Number, Cases, Case),
    case_work(Case, Work),
    ( reply(Question, noodle_operator:operator, Case, Work, Found) -> Answer = Found ; Answer = null ).

%   The questions and their answers are described in noodle_mzn/synthesis/workers/queries.py.

reply(probe(Limit, Draws, Judging, Detailed), Operator, Case, Work, [Exact, Size, Unique, Digest, Verdicts, Lists]) :-
    results(Operator, Work, Limit, Draws, Exact, Results, Size),
    sort(Results, Distinct),
    unique_count(Exact, Results, Distinct, Size, Unique),
    variant_sha1(Distinct, Hash),
    sub_string(Hash, 0, 16, _, Digest),
    Row =.. [v|Distinct],
    functor(Row, _, Count),
    stride(Count, Stride),
    judge_spread(0, Stride, Row, Case, Judging, 0, Judged, Verdicts),
    ( Detailed == true -> maplist(flat_changes, Judged, Lists) ; Lists = [] ).
reply(metrics(Limit, Draws), Operator, Case, Work, [Exact, Size, Unique, Rows]) :-
    results(Operator, Work, Limit, Draws, Exact, Results, Size),
    msort(Results, Sorted),
    clumped(Sorted, Clumps),
    unique_count(Exact, Results, Clumps, Size, Unique),
    maplist(metrics_pair(Case), Clumps, Pairs),
    keysort(Pairs, ByMetrics),
    group_pairs_by_key(ByMetrics, Groups),
    maplist(metrics_row, Groups, Rows).
reply(neighbours(Limit), Operator, _, Work, Lists) :-
    listed(Operator, Work, Limit, Results),
    maplist(flat_changes, Results, Lists).
reply(fragments(Anchor, Limit, Draws), Module:Name, _, Work, Lists) :-
    ( Anchor == none -> Operator = Name ; Operator =.. [Name, Anchor] ),
    fragments(Module:Operator, Work, Limit, Draws, Results),
    findall([Flat, Open], ( member(Changes-Open, Results), flat_changes(Changes, Flat) ), Lists).
reply(walk(Steps, Draws), Operator, _, Work, [Masks, Lists]) :-
    random_walk(Operator, Work, Steps, Draws, Trail),
    pairs_keys_values(Trail, Moves, Masks),
    ( max_list([0|Masks], 0) -> Lists = [] ; maplist(flat_changes, Moves, Lists) ).

%   A sample full of repeats has met most of a small neighbourhood. In any other, few results are duplicates.

unique_count(Exact, Results, Distinct, Size, Unique) :-
    length(Results, Found),
    length(Distinct, Count),
    ( ( Exact == true ; Count < 0.7 * Found ) -> Unique = Count ; Unique is max(Count, Size) ).

results(Operator, Work, Limit, Draws, Exact, Results, Size) :-
    (   listed(Operator, Work, Limit, Results)
    ->  Exact = true,
        length(Results, Size)
    ;   Exact = false,
        drawn(Operator, Work, Draws, Results, Size)
    ).

metrics_pair(Case, Changes-Times, [Count, Ratios]-Times) :-
    length(Changes, Count),
    satisfaction(Case, Changes, Ratios).

metrics_row(Metrics-Counts, [Times|Metrics]) :-
    sum_list(Counts, Times).

%   A stride near the golden section, and prime to Count, meets each position once and spreads out early.

stride(Count, Stride) :-
    Golden is round(Count * 0.618),
    once(( between(Golden, inf, Stride), gcd(Stride, max(1, Count)) =:= 1 )).

judge_spread(Done, Stride, Row, Case, Judging, Broken0, Judged, Verdicts) :-
    functor(Row, _, Count),
    Judging = judging(Least, Most),
    (   Done < min(Count, Most),
        ( Done < Least -> true ; Broken0 =:= 0 )
    ->  Position is Done * Stride mod Count + 1,
        arg(Position, Row, Changes),
        verdict(Case, Changes, Verdict),
        last(Verdict, Mask),
        Judged = [Changes|MoreJudged],
        Verdicts = [Verdict|MoreVerdicts],
        Broken is Broken0 \/ Mask,
        Next is Done + 1,
        judge_spread(Next, Stride, Row, Case, Judging, Broken, MoreJudged, MoreVerdicts)
    ;   Judged = [],
        Verdicts = []
    ).

flat_changes([], []).
flat_changes([Cell-Value|Changes], [Cell, Value|Rest]) :-
    flat_changes(Changes, Rest).

text_terms(Text, Terms) :-
    setup_call_cleanup(open_string(Text, Stream), stream_terms(Stream, Terms), close(Stream)).

stream_terms(Stream, Terms) :-
    read_term(Stream, Term, []),
    ( Term == end_of_file -> Terms = [] ; Terms = [Term|Rest], stream_terms(Stream, Rest) ).
