"""Which operators are kept: ranking by use, and diversity."""
