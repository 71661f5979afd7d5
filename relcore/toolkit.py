"""What a plugin needs to read and write files of its own, and to word things as relcore does."""

from typing import TYPE_CHECKING

from relcore._lazy import lazy_exports

if TYPE_CHECKING:
    from relcore._activity import doing
    from relcore._cache_folder import cache_folder
    from relcore._collector import uncollected
    from relcore._cores import cores
    from relcore._errors import RelcoreWarning, unknown
    from relcore._files import MAX_BYTES, read_text, refuse_to_replace, replacing, write_text
    from relcore._kernels._kernel import Instruction, kernel
    from relcore._lazy import LazyOffers
    from relcore._plugins import command_line, lookup, provided
    from relcore._results import JSON_VERSION, Cell, assumption_notes, cell_text
    from relcore.model._yaml import Node, parse_yaml
    from relcore.report._plots import plot_file
else:
    __getattr__, __dir__ = lazy_exports(globals())

__all__ = [
    "JSON_VERSION",
    "MAX_BYTES",
    "Cell",
    "Instruction",
    "LazyOffers",
    "Node",
    "RelcoreWarning",
    "assumption_notes",
    "cache_folder",
    "cell_text",
    "command_line",
    "cores",
    "doing",
    "kernel",
    "lazy_exports",
    "lookup",
    "parse_yaml",
    "plot_file",
    "provided",
    "read_text",
    "refuse_to_replace",
    "replacing",
    "uncollected",
    "unknown",
    "write_text",
]
