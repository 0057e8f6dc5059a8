"""The subcommands, by what they work on: files, the bus, or a panel."""
