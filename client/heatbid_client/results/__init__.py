"""The results folder: what goes in it, and what may be replaced there."""
