"""Worker processes, each with one SWI-Prolog, and what they can be asked."""
