"""What the panel is made of: points, the blocks that work on them, sinks, and their graph."""
