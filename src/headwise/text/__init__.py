"""Opening and decoding files, tokenizing and splitting sentences, CoNLL-U and lattices."""

from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names

if TYPE_CHECKING:
    from headwise.text.conllu import Sentence, read_conllu
    from headwise.text.lattices import Lattice, read_lattices
    from headwise.text.tokenizer.sentences import TokenizedSentence, tokenize

__all__ = ["Lattice", "Sentence", "TokenizedSentence", "read_conllu", "read_lattices", "tokenize"]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "conllu": "Sentence read_conllu",
        "lattices": "Lattice read_lattices",
        "tokenizer.sentences": "TokenizedSentence tokenize",
    },
)
