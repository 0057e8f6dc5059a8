"""The installer's work at the bus: finding instruments, setting them up, and a first site file."""
