"""A package for each market, and what they share: curves, positions and settlement."""
