"""The paper's search: grammatical evolution by fitness."""
