"""Solving with the operators: `noodle solve`, and the FlatZinc back end for `minizinc --solver noodle`."""
