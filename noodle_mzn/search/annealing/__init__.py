"""Simulated annealing: its strategies, its schedule and its threads."""
