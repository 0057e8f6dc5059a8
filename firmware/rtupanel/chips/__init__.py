"""Displays, expanders, DACs and clocks, on a bus that is handed in.

A chip that does not answer never raises: it sets `is_faulty`, and is tried again.
"""
