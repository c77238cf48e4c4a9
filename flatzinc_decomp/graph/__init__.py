"""The typed constraint graph, and its printed forms."""
