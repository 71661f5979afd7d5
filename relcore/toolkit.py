"""What a plugin needs to handle files, to word things and to start as fast as relcore does."""

from typing import TYPE_CHECKING

from relcore._lazy import lazy_exports

if TYPE_CHECKING:
    from relcore._activity import doing
    from relcore._cache_folder import cache_folder
    from relcore._cores import cores
    from relcore._errors import unknown
    from relcore._files import read_text, replacing, write_text
    from relcore._kernels._kernel import Instruction, kernel
    from relcore._lazy import LazyOffers
    from relcore._plugins import command_line, provided
    from relcore._results import assumption_notes, cell_text
    from relcore.model._yaml import Node, parse_yaml
    from relcore.report._plots import plot_file
else:
    __getattr__, __dir__ = lazy_exports(globals())

__all__ = [
    "Instruction",
    "LazyOffers",
    "Node",
    "assumption_notes",
    "cache_folder",
    "cell_text",
    "command_line",
    "cores",
    "doing",
    "kernel",
    "lazy_exports",
    "parse_yaml",
    "plot_file",
    "provided",
    "read_text",
    "replacing",
    "unknown",
    "write_text",
]
