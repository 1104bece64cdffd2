"""Series and their calendar, read from files or fetched. Nothing here knows of a plant."""
