"""Settings, clocks, files and stored results. Every other folder uses them, and they use none."""
