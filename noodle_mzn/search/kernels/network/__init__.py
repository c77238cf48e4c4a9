"""The constraint network as the kernels see it, and what a kind of node must provide."""
