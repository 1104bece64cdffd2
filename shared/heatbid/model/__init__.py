"""The optimisation models, stated in CVXPY."""
