"""Where the first release's pickles look for this class."""

from headwise.grammars.frames.lexicalized import LexicalizedGrammar

__all__ = ["LexicalizedGrammar"]
