"""Vocabularies, count tables and backed-off estimates."""
