"""Random models, on which the graph must agree with Gecode. Run it as `python -m tools.fuzz --help`."""
