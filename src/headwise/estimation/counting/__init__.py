"""Counting n-grams over a corpus of any size, in bounded memory."""
