"""The plant as a list of components, and the values that they read."""
