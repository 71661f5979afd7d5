"""Experiments and their results. They see a target, and never what stands behind it."""
