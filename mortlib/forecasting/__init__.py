"""Forecasts: a model of ln m by age and year, projected by a random walk with drift."""
