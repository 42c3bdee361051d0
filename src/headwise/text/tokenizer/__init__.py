"""Splitting text into sentences and tokens.

By the files in rules/, the scanner folds the text (_characters.pxd), finds its tokens (_words.pxd), and walks
through them to the end of each sentence (_splitting.pxd). What it knows is in lexicon.py, and in the conventions
that a model carries.
"""

from headwise.text.tokenizer.learning import learn_tokenization, splits_hyphens
from headwise.text.tokenizer.tokenizer import Tokenizer

__all__ = ["Tokenizer", "learn_tokenization", "splits_hyphens"]
