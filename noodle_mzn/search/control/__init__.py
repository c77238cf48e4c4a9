"""How work is shared among rivals: by discounted gain while they run, or by successive halving to pick some."""
