"""Possible futures, drawn around the forecasts."""
