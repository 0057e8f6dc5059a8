"""A simulated bus, instruments and board. The clock, bus and instruments also run on MicroPython."""
