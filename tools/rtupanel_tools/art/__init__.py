"""Draws what is generated: the fonts, and the pictures in the docs. `make art` runs it."""
