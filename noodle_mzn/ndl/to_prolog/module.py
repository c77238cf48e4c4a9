"""An operator as a Prolog module that stands alone."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from functools import lru_cache
from importlib.resources import files
from itertools import groupby

from flatzinc_decomp.graph.model import Configuration, Graph, Objective
from noodle_mzn.ndl.names import QUOTED, quote
from noodle_mzn.ndl.printer import pretty
from noodle_mzn.ndl.stated import Stated
from noodle_mzn.ndl.syntax import Program, relaxes
from noodle_mzn.ndl.telling import telling
from noodle_mzn.ndl.to_prolog.facts import graph_facts, prolog_list, view_terms
from noodle_mzn.ndl.to_prolog.translation import to_prolog

_WIDTH = 120
_EXPORTED = "neighbour/2, random_neighbour/2, admissible/1, objective/2, objective_sense/1, example/1"

_EDITING = """\
%!  neighbour(+Configuration, -Neighbour) is nondet.
%
%   All neighbours, on backtracking. One that the operator reaches in several ways comes several times.
%
%       ?- example(Configuration), neighbour(Configuration, Neighbour).

neighbour(Configuration, Neighbour) :-
    searched(Configuration, Graph, Start),
    configuration_neighbour(operator, Graph, Start, Result),
    stated(Result, Neighbour).
"""
_RELAXING = """\
%!  fragment(+Configuration, -Cells) is nondet.
%
%   The cells that each result leaves open, as a list of Array-Indexes.
%
%       ?- example(Configuration), fragment(Configuration, Cells).

fragment(Configuration, Cells) :-
    searched(Configuration, Graph, Start),
    configuration_fragment(operator, Graph, Start, Open),
    views(Views),
    stated_cells(Views, Open, Cells).

%!  neighbour(+Configuration, -Neighbour) is nondet.
%
%   The admissible ways to fill each fragment, on backtracking. They may be very many.

neighbour(Configuration, Neighbour) :-
    searched(Configuration, Graph, Start),
    configuration_completion(operator, Graph, Start, Result),
    stated(Result, Neighbour).
"""
_INTERFACE = """\
%!  random_neighbour(+Configuration, -Neighbour) is semidet.
%
%   One neighbour, without listing the others. It fails if many attempts give none. set_random/1 makes it repeat.

random_neighbour(Configuration, Neighbour) :-
    searched(Configuration, Graph, Start),
    configuration_draw({kind}, operator, Graph, Start, Result),
    stated(Result, Neighbour).

%!  objective(+Configuration, -Value) is semidet.
%!  objective_sense(-Sense) is det.
%
%   Sense is `minimize`, `maximize`, or `satisfy`, where every Value is 0.

objective(Configuration, Value) :-
    searched(Configuration, Graph, Searched),
    configuration_objective(Graph, Searched, Integer),
    Value is {value}.

objective_sense({sense}).

%!  admissible(+Configuration) is semidet.
%
%   Every constraint holds.

admissible(Configuration) :-
    searched(Configuration, Graph, Searched),
    configuration_admissible(Graph, Searched).

%   Between the model's own arrays and those that the operator changes.

searched(Configuration, Graph, Searched) :-
    instance_graph(Graph),
    views(Views),
    searched_configuration(Views, Configuration, Searched).

stated(Searched, Configuration) :-
    views(Views),
    stated_configuration(Views, Searched, Configuration).

%   The graph is built once in each thread, and again if this file is reloaded.

instance_graph(Graph) :-
    context_module(Module),
    (   nb_current(Module, built(Graph))
    ->  true
    ;   findall(Fact, fact(Fact), Facts),
        facts_graph(Facts, Built),
        nb_setval(Module, built(Built)),
        nb_getval(Module, built(Graph))
    ).

:- context_module(Module), nb_setval(Module, unbuilt).
"""


def prolog_module(name: str, program: Program, graph: Graph, example: Configuration | None, about: str) -> str:
    """The text of the module `noodle_<name>`. `about` is a sentence for its header."""
    sources, program = _runtime(), telling(program, graph)
    imports = sorted({line for source in sources for line in re.findall(r"^:- use_module\(library.*", source, re.M)})
    own = "fragment/2, " if relaxes(program) else ""
    # The prefix keeps the module apart from those of SWI-Prolog, whatever the file is called.
    sections = [
        f":- module({quote(f'noodle_{name}')},\n          [{own}{_EXPORTED}]).",
        "\n".join([*imports, ":- set_prolog_flag(optimise, true)."]),
        _comment(f"A neighbourhood operator, written by Noodle. {about}\n\n{textwrap.indent(pretty(program), '    ')}"),
        _RELAXING if relaxes(program) else _EDITING,
        _interface(program, graph.objective),
        _example(graph, example),
        _heading("The operator") + to_prolog(program, tidy=True),
        _heading("The instance") + _instance(graph),
        *map(_inlined, sources),
    ]
    return "\n\n".join(section.rstrip("\n") for section in sections) + "\n"


def graph_listing(graph: Graph) -> str:
    """The graph as a file of facts."""
    facts = graph_facts(graph)
    heads = [fact[: fact.index("(")] for fact in facts]
    runs = [head for head, _ in groupby(heads)]
    # Definitions and cycles alternate, in the order of evaluation.
    directives = [":- discontiguous definition/2, cycle/3."] if len(runs) > len(set(runs)) else []
    return "\n".join([*directives, *(_wrapped(f"{fact}.") for fact in facts)]) + "\n"


def _interface(program: Program, objective: Objective | None) -> str:
    return _INTERFACE.format(
        kind="relax" if relaxes(program) else "edit",
        value=_unscaled(objective) if objective else "Integer",
        sense=objective.sense if objective else "satisfy",
    )


def _unscaled(objective: Objective) -> str:
    """As `Objective.unscaled`, for the value of its variable."""
    sign, ties = objective.sign, objective.ties
    value = "Integer" if ties == 1 else f"{sign} * (({sign} * Integer) div {ties})"
    return value if objective.formula is None else f"{value} / {objective.scale:.17e}"


@lru_cache(maxsize=1)
def _instance(graph: Graph) -> str:
    """A result's operators all carry the same one, which may run to megabytes."""
    facts = (_wrapped(f"fact({fact}).") for fact in graph_facts(graph))
    return "\n".join([_wrapped(f"views({prolog_list(view_terms(graph))})."), *facts])


def _example(graph: Graph, example: Configuration | None) -> str:
    header = "%!  example(-Configuration) is semidet.\n%\n%   An admissible configuration"
    if example is None:
        return f"{header}. None was found for this instance.\n\nexample(_) :-\n    fail."
    return f"{header}.\n\n" + _wrapped(f"example({_configuration(graph, example)}).")


def _configuration(graph: Graph, values: Sequence[int]) -> str:
    # Brackets keep a name such as `table`, which is an operator in Prolog, a plain atom.
    return prolog_list(f"({quote(name)})-{prolog_list(own)}" for name, own in Stated(graph).by_name(values).items())


def _runtime() -> list[str]:
    """The modules that the interface calls, and all that they load. `ndl.pl` only passes on what others export."""
    parts, sources = ["configuration", "views"], {}
    for part in parts:
        sources[part] = (files("noodle_mzn.prolog") / f"{part}.pl").read_text(encoding="utf-8")
        loaded = re.findall(r"^:- (?:use_module|reexport)\((\w+)[,)]", sources[part], re.M)
        parts += [each for each in dict.fromkeys(loaded) if each not in parts]
    return [text for part, text in sources.items() if part != "ndl"]


def _inlined(source: str) -> str:
    """A runtime module without its directives, and with its header as a heading."""
    title, _, rest = source.partition("/** <module> ")[2].partition("\n")
    header, _, code = rest.partition("*/\n")
    return _heading(title) + _comment(header.strip()) + "\n" + code


def _heading(title: str) -> str:
    return f"% ---- {title} ".ljust(_WIDTH, "-") + "\n\n"


def _comment(text: str) -> str:
    plain = text.encode("ascii", "backslashreplace").decode()
    return "\n".join(f"% {line}".rstrip() for line in plain.splitlines())


def _wrapped(clause: str) -> str:
    """Breaks lines after commas, but never inside a quoted name."""
    lines = [""]
    for piece in re.findall(rf"(?:{QUOTED}|[^,'])+(?:, )?", clause):
        if lines[-1] and len(lines[-1]) + len(piece) > _WIDTH:
            lines.append("    ")
        lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)
