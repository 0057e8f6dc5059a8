"""Talks to a running panel over USB."""
