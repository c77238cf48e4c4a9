"""The instances that operators are tried on, and the tests of what they preserve."""
