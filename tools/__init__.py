"""Benchmarks and corpus runs. Run each as `python -m tools.NAME`."""
