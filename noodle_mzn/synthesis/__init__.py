"""Finding operators: grammar, fitness, searches, workers, verification and ranking."""
