"""Programs and graphs as Prolog text."""
