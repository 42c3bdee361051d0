"""The guide: a small network that scores tags and labelled spans. Not a public interface."""

from headwise.guide.guides import PRESETS, Guides

__all__ = ["PRESETS", "Guides"]
