"""A live view of telemetry in a terminal."""
