"""Votes over identical copies, which are solved once and then counted."""
