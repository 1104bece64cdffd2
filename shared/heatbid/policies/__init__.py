"""Policies: from what is known at a gate to bids, and from what was won to a dispatch."""
