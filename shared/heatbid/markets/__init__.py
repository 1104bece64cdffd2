"""Curves, the rules they must meet, clearing and settlement."""
