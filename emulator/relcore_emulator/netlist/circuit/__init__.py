"""Netlists of cells and switches, and the simulator that runs them."""
