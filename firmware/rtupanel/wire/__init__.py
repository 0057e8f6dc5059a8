"""Frames, ports and the master. The panel runs on these alone; `bus` adds the clients."""
