"""`make soak`: a month of bad luck, and fuzzing, on real MicroPython."""
