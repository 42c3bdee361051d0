"""The packed forest that every chart parser builds: counting, sums, posteriors and k-best."""

from headwise.hypergraph._hypergraph import Hypergraph

__all__ = ["Hypergraph"]
