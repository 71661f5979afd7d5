"""The one way that cores are counted."""

import os


def cores() -> int:
    """Those that this process may run on, which `taskset` or a batch system may have narrowed."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
