"""Ready-to-run plants, studies and made-up series."""
