"""Where the first release's pickles look for these classes."""

from headwise.tagging.restore.restorer import Restorer, Typist

__all__ = ["Restorer", "Typist"]
