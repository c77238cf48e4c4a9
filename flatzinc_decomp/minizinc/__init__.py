"""Running the MiniZinc compiler on the user's files, with our solver library."""
