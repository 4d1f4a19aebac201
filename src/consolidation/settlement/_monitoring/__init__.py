"""Forecasts from the readings of a settlement plate."""
