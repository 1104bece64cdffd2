"""What to run, and where: the planner, the local executor and the service."""
