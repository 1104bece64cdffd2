"""The day-ahead auction."""
