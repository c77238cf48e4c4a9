:- module(noodle_neighbourhood,
          [ listed/4,                   % :Operator, +Work, +Limit, -Results
            drawn/5,                    % :Operator, +Work, +Draws, -Results, -Size
            fragments/5,                % :Operator, +Work, +Limit, +Draws, -Results
            random_walk/5               % :Operator, +Work, +Steps, +Draws, -Trail
          ]).
:- use_module(library(lists)).
:- use_module(library(pairs)).
:- use_module(ndl).
:- use_module(values).
:- set_prolog_flag(optimise, true).

/** <module> An operator's neighbours: all of them, a sample, or a walk

Work is bounded by inferences, which repeat exactly. A result is a list of changes.
Draws is draws(Seed, Wanted, Limit): up to Wanted results, for about Limit inferences.
*/

:- meta_predicate
    listed(2, +, +, -),
    drawn(2, +, +, -, -),
    fragments(2, +, +, +, -),
    random_walk(2, +, +, +, -).

%!  listed(:Operator, +Work, +Limit, -Results) is semidet.
%
%   All results, duplicates included. Fails if that takes more than Limit inferences.

listed(Operator, Work, Limit, Results) :-
    Limit > 0,
    allow(Work, Limit, _),
    affordable(findall(Changes, ( call(Operator, ascending, Work), work_neighbour(Work, Changes) ), Results)).

%!  drawn(:Operator, +Work, +Draws, -Results, -Size) is det.
%
%   Size is Knuth's estimate of the number of all results: the mean, over the attempts, of the product of the
%   alternatives at each choice.

drawn(Operator, Work, draws(Seed, Wanted, Limit), Results, Size) :-
    duplicate_term(random(Seed, 1), Order),
    allow(Work, Limit, End),
    attempts(Wanted, End, Operator, Order, Work, 0, Attempts, Weighted),
    pairs_keys_values(Weighted, Weights, Results),
    sum_list(Weights, Total),
    Size is round(Total / max(1, Attempts)).

attempts(Wanted, End, Operator, Order, Work, Attempts0, Attempts, Weighted) :-
    statistics(inferences, Now),
    (   Wanted > 0, Now < End,
        affordable(findall(Weight-Changes, draw(Operator, Order, Work, Weight, Changes), Found))
    ->  ( Found = [One] -> Weighted = [One|Rest], Fewer is Wanted - 1 ; Weighted = Rest, Fewer = Wanted ),
        Attempts1 is Attempts0 + 1,
        attempts(Fewer, End, Operator, Order, Work, Attempts1, Attempts, Rest)
    ;   Attempts = Attempts0,
        Weighted = []
    ).

draw(Operator, Order, Work, Weight, Changes) :-
    call(Operator, Order, Work),
    !,
    work_neighbour(Work, Changes),
    arg(2, Order, Weight).

%!  fragments(:Operator, +Work, +Limit, +Draws, -Results) is det.
%
%   All results within Limit inferences, or else those of the attempts that Draws wants. Each is Changes-Open.

fragments(Operator, Work, Limit, draws(Seed, Wanted, DrawLimit), Results) :-
    (   Limit > 0,
        allow(Work, Limit, _),
        affordable(findall(Changes-Open, ( call(Operator, ascending, Work), work_fragment(Work, Changes, Open) ), All))
    ->  Results = All
    ;   duplicate_term(random(Seed, 1), Order),
        allow(Work, DrawLimit, _),
        findall(Changes-Open,
                ( between(1, Wanted, _),
                  affordable(once(call(Operator, Order, Work))),
                  work_fragment(Work, Changes, Open)
                ),
                Results)
    ).

%!  random_walk(:Operator, +Work, +Steps, +Draws, -Trail) is det.
%
%   Moves Work along random neighbours, each found within the limit of Draws. Trail has Changes-Broken for each
%   move, with the mask of the constraint types that are broken where it changed something.

random_walk(Operator, Work, Steps, draws(Seed, _, Limit), Trail) :-
    (   Steps > 0,
        drawn(Operator, Work, draws(Seed, 1, Limit), [Changes], _)
    ->  Work = work(_, _, Values, Graph, _),
        apply_changes(Graph, readers, Changes, Values, Changed),
        broken_types(Graph, Values, Changed, Broken),
        move_to(Changes, Work),
        Trail = [Changes-Broken|Rest],
        Left is Steps - 1,
        NextSeed is Seed * 69621 mod 2147483647,
        random_walk(Operator, Work, Left, draws(NextSeed, 1, Limit), Rest)
    ;   Trail = []
    ).

move_to([], Work) :-
    setarg(2, Work, []).
move_to([Cell-Value|Changes], Work) :-
    set_value(Work, Cell, Value),
    move_to(Changes, Work).

allow(Work, Limit, End) :-
    statistics(inferences, Now),
    End is Now + Limit,
    setarg(5, Work, End).

%   Running out of stack is one more way to be too expensive.

affordable(Goal) :-
    catch(Goal, Error, ( too_expensive(Error) -> fail ; throw(Error) )).

too_expensive(inference_limit_exceeded).
too_expensive(error(resource_error(_), _)).
