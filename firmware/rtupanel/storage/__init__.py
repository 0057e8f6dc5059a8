"""What outlives a power cut: the saved state and the log."""
