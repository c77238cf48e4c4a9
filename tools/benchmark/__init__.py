"""Whole solves on tables of instances. `docs/solving.md` has the results."""
