"""Reads the devices on the bus, and runs what a person asks of it."""
