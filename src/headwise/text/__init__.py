"""Opening and decoding files, tokenizing and splitting sentences, CoNLL-U and lattices."""

from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names

if TYPE_CHECKING:
    from headwise.text.conllu import Sentence, read_conllu
    from headwise.text.lattices import Lattice, read_lattices

__all__ = ["Lattice", "Sentence", "read_conllu", "read_lattices"]

__getattr__, __dir__ = lazy_names(
    __name__, {"conllu": "Sentence read_conllu", "lattices": "Lattice read_lattices"}
)
