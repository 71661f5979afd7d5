"""What a plugin's command needs in order to look and behave like the others."""

from relcore.cli._options import assignments, json_option, set_option, text_output_option
from relcore.cli._output import Written, deliver, show
from relcore.cli._progress import show_progress

__all__ = [
    "Written",
    "assignments",
    "deliver",
    "json_option",
    "set_option",
    "show",
    "show_progress",
    "text_output_option",
]
