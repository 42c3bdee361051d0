"""Restoring accents and case."""
