"""MiniZinc in, typed constraint graph out."""
