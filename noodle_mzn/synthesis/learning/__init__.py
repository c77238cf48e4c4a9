"""Moves learnt from examples: rules, their loops and their filters."""
