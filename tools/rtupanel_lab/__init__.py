"""What only the project's developers run: the emulator, the benchmarks, the soak and the pictures."""
