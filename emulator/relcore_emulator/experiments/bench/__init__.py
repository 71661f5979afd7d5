"""Experiments that spend one trial at a time, on any target."""
