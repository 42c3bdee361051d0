"""What the bracket scanner asks when it meets something that is not plain Penn style."""

from __future__ import annotations

import re
import unicodedata

# Every repeat is bounded, so that a search takes time in proportion to the text.
_SYMBOL = r"[^\s()]{1,200}"
_FLAT = re.compile(rf"\({_SYMBOL}\s+({_SYMBOL})(?:\s+({_SYMBOL}))?\s*\)")
_FIELD = re.compile(rb"\((?:lemma|exp_seg|exp_abbrev)\s")
_ESCAPING = re.compile(rb"\([^\s()]{1,200} (?:[^\s()]{0,200}\\\([^\s(]{0,200}[ )]|[^()\n]{1,200} \(lemma )")
_METADATA = re.compile(rb"\(METADATA\s|\(META\s+(?:\([^()]*\)\s*)*?\((?:ID(?:-[A-Z]+)?|URL|COMMENT)[\s)]")
_FIELDS_THEN_PHRASE = re.compile(rb"\(META\s+(?:\([^()]*\)\s*)+\)\s*\([^\s()]+\s+\(")

_SHARE_WITH_LEMMA = 0.8  # of the leaves; a few lack theirs
_SHARE_ALIKE = 1 / 3  # of those: "went go" and "La el" are not, and nor are the words of (NP the dog)
_STEM = 2  # letters that a word and its lemma start with


def has_lemma_column(text: bytes) -> bool:
    """Whether the leaves of this stretch are (TAG word lemma), and not words that lack their tags."""
    leaves = [leaf for leaf in _FLAT.findall(text.decode(errors="replace")) if not leaf[0].startswith("*")]
    pairs = [(_stem(word), _stem(lemma)) for word, lemma in leaves if lemma]
    alike = sum(word == lemma for word, lemma in pairs)
    return len(pairs) >= _SHARE_WITH_LEMMA * len(leaves) and alike >= max(_SHARE_ALIKE * len(pairs), 1)


def _stem(word: str) -> str:
    return unicodedata.normalize("NFD", word.casefold())[:_STEM]


def opens_field(text: bytes, at: int) -> bool:
    """Whether the bracket at this offset is a note on the word before it, as in (no Hundur (lemma hundur))."""
    return _FIELD.match(text, at) is not None


def escapes_brackets(text: bytes) -> bool:
    """Whether a backslash before a bracket makes it a character here. Elsewhere it is a word itself."""
    return (b"\\(" in text or b"\\)" in text) and _ESCAPING.search(text) is not None


def is_metadata(text: bytes, start: int, end: int, unlabelled_parent: bool) -> bool:
    """Whether the META node at `start` describes the sentence. In IcePaHC it is a heading, with words."""
    if _METADATA.match(text, start, end):
        return True
    return unlabelled_parent and _FIELDS_THEN_PHRASE.match(text, start, end) is not None


def is_punctuation(label: str) -> bool:
    """Whether a bracket with nothing but this label, as in (.), stands for a mark that is its own tag."""
    return label != "" and all(unicodedata.category(c)[0] == "P" or c in "`´" for c in label)
