"""Reserves: capacity that is sold the morning before, and held ready all day."""
