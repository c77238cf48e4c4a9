"""How many variables an instance declares, without the cost of flattening its constraints."""

from __future__ import annotations

import re

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.minizinc.flatten import declarations, job_of
from flatzinc_decomp.minizinc.markers import Declared
from flatzinc_decomp.minizinc.source import MZNLIB, Source, model_texts

_ANSWER = re.compile(r"noodle counts (\d+)")


def variable_count(source: Source) -> int:
    """Of those that the model declares without a value. A set counts once for each possible member.

    MiniZinc evaluates a declaration in its first file before all else, so one that fails ends the run with the count.
    """
    texts = model_texts(source)
    with job_of(source, texts, MZNLIB) as job:
        own = (each for each in declarations(job, texts, None) if not each.has_value and not each.is_constant)
        total = " + ".join(["0", *map(_count, own)])
        probe = job.folder / "noodle_count.mzn"
        probe.write_text(f'int: noodle_count = assert(false, "noodle counts " ++ show({total}), 0);', encoding="utf-8")
        try:
            job.compiler.run(
                [*job.options, probe, *job.inputs, "-c", "--no-output-ozn", "--fzn", job.folder / "f"], None
            )
        except InputError as error:
            if answer := _ANSWER.search(str(error)):
                return int(answer[1])
            raise
    return 0  # MiniZinc found it inconsistent first


def _count(declared: Declared) -> str:
    cells = declared.spelling if declared.outer_dimensions else f"[{declared.spelling}]"
    if declared.is_set and not declared.fields:
        return f"sum(noodle_set in {cells})(card(ub(noodle_set)))"
    return f"length({cells})"
