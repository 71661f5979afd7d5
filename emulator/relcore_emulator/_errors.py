"""What a port raises and an experiment must recognise, though neither may import the other."""

from relcore import RelcoreError


class PortLost(RelcoreError):
    """A port that was open went away. That is a failure of the bench, and never a finding."""
