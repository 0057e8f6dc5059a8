"""Draws what is generated: the fonts, and the pictures and key tables in the docs. `make art` runs it."""
