"""Manual frequency restoration reserve, which is called through the balancing market."""
