"""Noodle discovers local-search moves for MiniZinc models."""
