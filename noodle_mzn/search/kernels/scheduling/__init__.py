"""Moves for start times, which change the order of tasks and then schedule them anew."""
