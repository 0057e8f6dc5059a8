"""Instruments written from their manuals. None shares a table, or even a CRC, with a driver."""
