"""Which jobs are due, given the studies and what the store holds."""
