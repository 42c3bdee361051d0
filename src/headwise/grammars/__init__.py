"""Parsing with context-free, probabilistic and feature grammars."""
