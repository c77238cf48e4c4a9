"""Solutions in MiniZinc's formats."""
