"""Bids for a real day, made by the back-test's own code. Nothing here sends them anywhere."""
