"""Downloads of public prices and weather, made into a series."""
