"""Lemmas and broad parts of speech, from Penn or Universal Dependencies tags."""

from __future__ import annotations

import functools

from headwise.text.forms import normal_form
from headwise.trees.universal import lemmas

PARTS_OF_SPEECH = ("other", "noun", "name", "pronoun", "verb", "adjective", "adverb", "preposition")
OTHER, NOUN, NAME, PRONOUN, VERB, ADJECTIVE, ADVERB, PREPOSITION = range(len(PARTS_OF_SPEECH))
NOMINALS = (NOUN, NAME, PRONOUN)

_PARTS = {
    tag: part
    for part, tags in (
        (NOUN, "NN NNS NOUN"),
        (NAME, "NNP NNPS PROPN"),
        (PRONOUN, "PRP PRP$ WP WP$ WDT EX PRON"),
        (VERB, "VB VBD VBG VBN VBP VBZ VERB AUX"),
        (ADJECTIVE, "JJ JJR JJS ADJ"),
        (ADVERB, "RB RBR RBS ADV"),
        (PREPOSITION, "IN TO RP ADP"),
    )
    for tag in tags.split()
}

Entry = tuple[str, int]  # a lemma and its part of speech


def folded(word: str) -> str:
    """The spelling under which a word is counted."""
    return normal_form(word).lower()


def is_word(token: str) -> bool:
    return any(map(str.isalnum, token))


@functools.lru_cache(maxsize=1 << 16)
def entry_of(word: str, tag: str, upos: str = "_", lemma: str = "_") -> Entry:
    """What CoNLL-U says of a word counts for more than the rules. Only names keep their capitals."""
    part = _PARTS.get(tag if upos == "_" else upos, OTHER)
    if part == NAME:
        return normal_form(word if lemma == "_" else lemma), part
    return _counted_lemma(word, tag, part) if lemma == "_" else folded(lemma), part


def _counted_lemma(word: str, tag: str, part: int) -> str:
    return lemmas.lemma(word, tag).lower()


def part_number(name: str) -> int:
    if name not in PARTS_OF_SPEECH:
        raise ValueError(f"there is no part of speech {name!r}: choose from {', '.join(PARTS_OF_SPEECH)}")
    return PARTS_OF_SPEECH.index(name)
