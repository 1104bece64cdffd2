"""Forecasts of weather, renewables and prices from what a gate may know."""
