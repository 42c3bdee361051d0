"""Opening and decoding files, tokenizing, and splitting sentences."""
