"""Simulated annealing: its moves, their acceptance, and the control of temperature and weights."""
