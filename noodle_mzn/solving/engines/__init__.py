"""The engines among which a solve shares its time."""
