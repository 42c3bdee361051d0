"""The generative model: its symbols, events and tables."""
