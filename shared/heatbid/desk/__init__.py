"""A folder that remembers one plant's operation, and bids and plans from what it remembers."""
