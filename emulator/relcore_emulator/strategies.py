"""Hypothesis strategies for faults and inputs."""

from relcore_emulator.bindings._strategies import (
    analog_inputs,
    digital_inputs,
    fault_sets,
    faults,
)

__all__ = ["analog_inputs", "digital_inputs", "fault_sets", "faults"]
