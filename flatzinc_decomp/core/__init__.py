"""What every other folder uses. It imports nothing of ours but the errors."""
