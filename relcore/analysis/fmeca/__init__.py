"""Failure modes, effects and criticality, derived from the model."""
