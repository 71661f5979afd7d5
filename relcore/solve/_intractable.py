"""What a dynamic module tells the solver when it cannot go on as it was built."""


class Intractable(Exception):
    """The module cannot be solved exactly, and must be sampled. The argument says why."""


class Outdated(Exception):
    """Numbers that were equal, or 0, when the module was built are no longer so."""
