"""A target on ports, from a device file or a driver."""
