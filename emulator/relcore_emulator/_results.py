"""What the emulator's results share."""

JSON_VERSION = 1
"""Of the results that it streams, saves or reads back itself."""

TableCell = str | int | float | None
