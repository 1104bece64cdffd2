"""The scheduler's side of the service: studies in Redis, and the loop that runs them."""
