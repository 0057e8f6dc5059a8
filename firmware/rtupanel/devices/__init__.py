"""Points, the poller, and a module for each instrument family. Import the one you need."""
