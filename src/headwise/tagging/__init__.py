"""Tagging, chunking, and restoring accents and case."""
