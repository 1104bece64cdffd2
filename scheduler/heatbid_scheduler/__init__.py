"""What to run and what came out: planner, executors, collector, report and commands."""
