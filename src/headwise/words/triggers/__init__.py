"""A maximum-entropy language model with long-distance features."""
