"""A two-string flight computer to validate. It runs by itself, and imports nothing of relcore."""
