"""The line protocol on USB. It is private to one release."""
