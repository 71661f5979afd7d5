"""Many faults or missions at once, bit-parallel."""
