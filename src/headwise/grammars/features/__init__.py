"""Feature structures with named disjunctions, and their use in grammars."""
