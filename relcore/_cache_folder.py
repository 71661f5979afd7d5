"""Where work is kept for later runs."""

import os
import sys
from pathlib import Path


def cache_folder() -> Path:
    """It may not exist or be writable, and all that is in it may be damaged or deleted."""
    if chosen := os.environ.get("RELCORE_CACHE_DIR"):
        return Path(chosen)
    usual = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    if parent := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get(usual):
        return Path(parent, "relcore")
    try:
        home = Path.home()
    except RuntimeError:  # this user has none, so name a place where nothing can be
        home = Path(os.devnull)
    return home / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "relcore"
