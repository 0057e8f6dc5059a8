"""The graph at work: its passes, the annunciator, the modes, and what an operator can do."""
