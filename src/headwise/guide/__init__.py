"""The guide: a small network that scores tags and labelled spans. Not a public interface."""

from headwise.guide.guides import Guides

__all__ = ["Guides"]
