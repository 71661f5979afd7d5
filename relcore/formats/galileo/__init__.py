"""Dynamic fault trees in the Galileo format, read and written."""

from relcore.formats.galileo._read import read_galileo

__all__ = ["read_galileo"]
