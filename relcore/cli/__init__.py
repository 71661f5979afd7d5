"""What a plugin's command needs in order to look and behave like the others."""

from typing import TYPE_CHECKING

from relcore._lazy import lazy_exports

if TYPE_CHECKING:
    from relcore.cli._help import command_under
    from relcore.cli._options import assignments, json_option, set_option
    from relcore.cli._output import Written, show, show_text
    from relcore.cli._progress import show_progress
else:
    __getattr__, __dir__ = lazy_exports(globals())

__all__ = [
    "Written",
    "assignments",
    "command_under",
    "json_option",
    "set_option",
    "show",
    "show_progress",
    "show_text",
]
