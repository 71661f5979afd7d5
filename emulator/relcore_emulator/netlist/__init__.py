"""A target in this process: its kernel, importers, hardening and export."""
