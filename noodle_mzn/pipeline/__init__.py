"""The stages from a dataset to a result folder."""
