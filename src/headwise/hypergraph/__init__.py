"""The packed forest of the constituency parser and of grammars: counts, sums, posteriors and k-best."""

from headwise.hypergraph._hypergraph import Hypergraph

__all__ = ["Hypergraph"]
