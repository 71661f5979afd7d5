"""The intervals that experiments use."""

from relcore_emulator.target._intervals import Estimate, counted, verdict, weighted

__all__ = ["Estimate", "counted", "verdict", "weighted"]
