"""The lexicalized chart: the pruning pass, the search, and reading out its trees."""
