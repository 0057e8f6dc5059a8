"""What shows the graph to others. A service only reads it, and acts through `Commands`."""
