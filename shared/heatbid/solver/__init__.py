"""Everything that makes the models fast. Nothing here knows of plants or markets."""
