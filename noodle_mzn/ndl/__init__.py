"""NDL, the language of operators: syntax, types, introns, canonical form and translation to Prolog."""

from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.parser import parse
from noodle_mzn.ndl.printer import one_line, pretty
from noodle_mzn.ndl.syntax import Atom, Program

__all__ = ["Atom", "Program", "canonical", "one_line", "parse", "pretty"]
