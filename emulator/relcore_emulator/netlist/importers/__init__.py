"""Readers of the user's own logic."""
