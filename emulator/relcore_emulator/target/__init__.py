"""What any thing under test offers: sites, timed faults, and the outcome of a run."""
