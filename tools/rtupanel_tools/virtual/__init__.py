"""The virtual panel: a panel's face and its plant, in a terminal."""
