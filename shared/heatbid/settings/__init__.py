"""What a user may set: the plant, the market and the method."""
