"""The C firmware: its generated sources, its image, and a simulated chip that runs it."""
