"""Opening ports, deadlines, and recording."""
