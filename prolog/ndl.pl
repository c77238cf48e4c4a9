:- module(noodle_ndl, []).
:- reexport(combinators).
:- reexport(filters).
:- reexport(selectors).
:- reexport(work, [new_work/3, work_neighbour/2, cell_value/3, set_value/3, swap_values/3, flip_value/4]).

/** <module> All that a translated operator may call
*/
