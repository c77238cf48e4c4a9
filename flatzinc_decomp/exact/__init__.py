"""Complete search on the graph."""
