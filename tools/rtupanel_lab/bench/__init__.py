"""Benchmarks, all in emulated time and measured at the emulated Pico's pins."""
