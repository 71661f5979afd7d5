"""Chosen faults, injected over the link."""
