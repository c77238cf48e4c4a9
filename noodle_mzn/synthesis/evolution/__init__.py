"""The default search: mutation of the programs in an archive of behaviours."""
