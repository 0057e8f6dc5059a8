"""Points in, outputs out: computed points, alarms, the annunciator, the log and saved state."""
