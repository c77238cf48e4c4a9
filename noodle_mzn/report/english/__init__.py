"""Operators and their gains in plain English, for the report and the terminal."""
