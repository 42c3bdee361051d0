"""Weighted finite-state morphology."""
