"""The front panel. Pages and menus yield rows; a display turns rows into light, a slice at a time."""
