"""Failures that recover, and failures whose order matters: Markov chains, one for each module."""
