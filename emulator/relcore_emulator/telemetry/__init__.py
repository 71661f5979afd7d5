"""From bytes to channels: line codes, frames and the frame synchroniser."""
