"""The command line, the results folder and the report."""
