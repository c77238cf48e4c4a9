"""Which variables are decisions, and how all others follow from them."""
