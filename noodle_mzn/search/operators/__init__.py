"""NDL programs as instructions for the compiled interpreter."""
