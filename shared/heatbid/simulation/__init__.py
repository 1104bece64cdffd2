"""The rolling back-test, one pure day at a time."""
