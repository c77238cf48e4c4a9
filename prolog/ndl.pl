:- module(noodle_ndl, []).
:- reexport(combinators).
:- reexport(filters).
:- reexport(relations).
:- reexport(selectors).
:- reexport(stretches).
:- reexport(work, [new_work/3, work_neighbour/2, work_fragment/3, cell_value/3]).
:- reexport(work, [set_value/3, swap_values/3, swap_all/3, flip_value/4, open_cell/2]).

/** <module> All that a translated operator may call
*/
