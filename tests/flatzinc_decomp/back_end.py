"""Loading as `minizinc --solver noodle` does it."""

from flatzinc_decomp import MZNLIB, load_flatzinc
from flatzinc_decomp.minizinc.compiler import Compiler


def through_the_back_end(source):
    flat, options = source.model.with_suffix(".fzn"), [part for text in source.defines for part in ("-D", text)]
    options += ["--solver", "org.minizinc.mzn-fzn", "-I", MZNLIB, "-c", "--keep-paths", "-O-", "--fzn", flat]
    Compiler.find().run([*options, source.model, *source.data], None)
    return load_flatzinc(flat)
