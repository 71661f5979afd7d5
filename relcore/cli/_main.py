"""Where the process starts. It sets what must be set before anything else is imported."""

import gc
import os
import sys


def main() -> None:
    # Our matrices are small: a pool of BLAS threads only slows start-up and fights our own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Modules, and a large model, are many small objects that live to the end; sweeping is wasted.
    gc.set_threshold(100_000, 50)
    from relcore.cli._group import run

    status = run()
    gc.freeze()  # or the interpreter would sweep them all as it exits
    sys.exit(status)
