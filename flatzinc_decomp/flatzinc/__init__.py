"""From FlatZinc text to a problem in terms of our kinds, with the origin of each constraint."""
