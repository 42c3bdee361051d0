"""Lemmas and broad parts of speech, from Penn or Universal Dependencies tags."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from headwise.text.forms import normal_form
from headwise.trees.tree import ROOT, Tree
from headwise.trees.universal import lemmas
from headwise.trees.universal.conversion import Trees, convert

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
    found = lemmas.lemma(word, tag) if lemma == "_" else normal_form(lemma)
    return found if part == NAME else found.lower(), part


def entries_of(words: Sequence[str], tags: Sequence[str]) -> list[Entry]:
    """The entries of a sentence. Only the conversion's rules can tell whether the verb 's is be or have."""
    entries = list(map(entry_of, words, tags))
    if ("be", VERB) in entries and any(
        tag == "VBZ" and folded(word) == "'s" for word, tag in zip(words, tags, strict=True)
    ):
        flat = Tree(ROOT, map(Tree, tags, words))
        for place, lemma in enumerate(convert(Trees.of(flat)).lemmas()):
            if lemma == "have":
                entries[place] = (lemma, entries[place][1])
    return entries


def possible_lemmas(word: str) -> list[str]:
    """What a word with no tag could be a form of, in lower case."""
    return [lemmas.lemma(word, "NNS").lower(), lemmas.verb_stem(word)]


def part_number(name: str) -> int:
    if name not in PARTS_OF_SPEECH:
        raise ValueError(f"there is no part of speech {name!r}: choose from {', '.join(PARTS_OF_SPEECH)}")
    return PARTS_OF_SPEECH.index(name)
