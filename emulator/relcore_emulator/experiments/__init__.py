"""Experiments on a target: inject, campaign, falsify and validate."""
