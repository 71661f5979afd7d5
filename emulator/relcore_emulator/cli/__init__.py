"""The commands, and the monitor."""
