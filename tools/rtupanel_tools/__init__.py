"""The host's side of rtupanel: the command, the site-file compiler, the simulator and the emulator."""
