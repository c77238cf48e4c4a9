"""A graph as the arrays that the kernels read."""
