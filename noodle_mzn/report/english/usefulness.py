"""Whether operators help, in the words that the terminal and the report share."""

from __future__ import annotations

import shlex
from collections.abc import Sequence

from noodle_mzn.core.gains import Gain
from noodle_mzn.core.result import Operator, Result, SolveRecord, helps
from noodle_mzn.ndl.textbook import schemas
from noodle_mzn.report.english.lists import listed

GAIN = (
    "A gain is the share by which short searches ended better with the operator than without, ± its standard error. "
    "Both had the generic moves and the operators picked before it, and the textbook's unless it is one of those."
)


def is_ranked(result: Result) -> bool:
    return any(operator.gain is not None for operator in result.operators)


def by_worth(result: Result) -> list[Operator]:
    """The operator most worth using first: by what it did in a solve, or else by its gain in trials."""

    def worth(operator: Operator) -> tuple[int, bool, float]:
        improvements = use_in(result.solve, operator).improvements if result.solve else 0
        return improvements, helps(operator), operator.gain or 0

    return sorted(result.operators, key=worth, reverse=True)


def leader(result: Result) -> Operator | None:
    """The operator most worth using, if any is known to be."""
    first = next(iter(by_worth(result)), None)
    return first if first and (helps(first) or (result.solve and use_in(result.solve, first).improvements)) else None


def next_steps(result: Result, model: str, folder: str) -> list[tuple[str, str]]:
    """What to run next: each a purpose and a command."""
    commands = {"Solve; it has the textbook's moves": ["solve", model, "DATA"]}
    if result.operators:
        first = by_worth(result)[0]
        if not is_ranked(result) or any(helps(each) and each.origin != "textbook" for each in result.operators):
            commands = {"Solve with them": ["solve", model, "DATA", "--operators", folder]}
        commands[f"Take {first.name} to Prolog"] = [
            "export",
            f"{folder}/{first.ndl}",
            model,
            "DATA",
            "-o",
            f"{first.name}.pl",
        ]
        commands["Test them after an edit"] = ["check", folder, model, "DATA"]
    return [(purpose, shlex.join(["noodle", *words])) for purpose, words in commands.items()]


def origin_text(operator: Operator) -> str:
    return f"given as {operator.known_as}" if operator.origin == "given" and operator.known_as else operator.origin


def coverage_text(result: Result) -> str:
    if result.coverage is None:
        return ""
    examples = f"{result.examples:,} smallest changes between solutions"
    return f"Of {examples}, {result.coverage:.0%} are one move of an operator, or a plain change or swap."


def gain_text(operator: Operator) -> str:
    if operator.gain is None:
        return "not ranked"
    digits = 2 if 0 < max(abs(operator.gain), operator.spread or 0) < 0.001 else 1
    spread = "" if operator.spread is None else f" ± {100 * operator.spread:.{digits}f}"
    return f"{operator.gain:+z.{digits}%}{spread}"


def is_from_textbook(gain: Gain) -> bool:
    """Such a move is named after its schema and its array, as in `two_opt(next)`."""
    schema, bracket, _ = gain.name.partition("(")
    return gain.synthesized and bool(bracket) and any(each.name == schema for each in schemas())


def is_own(gain: Gain) -> bool:
    """Whether it is an operator that the user gave, or that a synthesis found."""
    return gain.synthesized and not is_from_textbook(gain)


def use_in(solve: SolveRecord, operator: Operator) -> Gain:
    """Over all the engines that ran it."""
    own = [gain for gain in solve.gains if gain.synthesized and gain.name == operator.name]
    return Gain(operator.name, True, sum(gain.seconds for gain in own), sum(gain.improvements for gain in own))


def conclusion(result: Result) -> str:
    """Empty where a synthesis found no operator."""
    if is_ranked(result):
        return _after_trials(result)
    if result.solve:
        return _after_solve(result.solve, result.operators)
    return "The operators were not ranked, so it is not known whether any helps." if result.operators else ""


def _after_trials(result: Result) -> str:
    where = f" on {', '.join(result.ranked_on)}" if result.ranked_on else ""
    if names := [operator.name for operator in result.operators if helps(operator)]:
        return f"{listed(names)} help{'s' * (len(names) == 1)} in trials{where}."
    reason = f"in trials{where}, none gains more than twice its spread"
    if unranked := sum(operator.gain is None for operator in result.operators):
        others = "One was" if unranked == 1 else f"{unranked} were"
        return f"No ranked operator helps on this model: {reason}. {others} not ranked."
    return f"No operator helps on this model: {reason}."


def _after_solve(solve: SolveRecord, operators: Sequence[Operator]) -> str:
    if names := [operator.name for operator in operators if use_in(solve, operator).improvements]:
        return f"{listed(names)} made improvements in this solve."
    if untried := [operator.name for operator in operators if not use_in(solve, operator).seconds]:
        return f"No operator helped in this solve. It ended before trying {listed(untried)}."
    if operators:
        return "No operator helped in this solve: none made an improvement."
    return "" if any(map(is_own, solve.gains)) else "This solve used no given or synthesized operator."
