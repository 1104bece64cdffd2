"""Bids for district-heating plants, and back-tests of what they earn."""
