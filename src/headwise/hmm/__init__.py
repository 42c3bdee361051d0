"""Discrete hidden Markov models."""

from headwise.hmm.model import HMM

__all__ = ["HMM"]
