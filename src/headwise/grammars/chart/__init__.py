"""The chart for users' grammars: its tables, its result, and unfolding that result's cycles."""
