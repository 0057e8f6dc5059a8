"""Scenarios: a timeline of events at the plant, and what the panel must do about them."""
