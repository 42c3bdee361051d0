"""A user's list of the tags that words may take."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from headwise.errors import HeadwiseWarning, InputError
from headwise.estimation._vocabulary import Vocabulary
from headwise.storage import Bundle, StrPath
from headwise.tagging._words import Lexicon
from headwise.text.escapes import unescape_token
from headwise.text.files import read_lines, source_name
from headwise.text.forms import normal_form

WordTags = Mapping[str, Collection[str]]


def read_lexicon(path: StrPath, *, encoding: str | None = None) -> dict[str, list[str]]:
    """Read lines of a word and its tags. A word may recur; one that holds a space ends at a tab.

    Lemmas that alternate with the tags, as TreeTagger and FreeLing have them, are left out with a warning.

    Parameters
    ----------
    path : path
        The file.
    encoding : str, optional
        By default it is detected.

    Returns
    -------
    dict of str to list of str
        For the `lexicon` of a `Tagger`.

    Raises
    ------
    InputError
        If the file is empty, or a word has no tag.
    """
    entries = []
    for number, line in enumerate(read_lines(path, encoding), 1):
        word, tab, rest = line.strip().partition("\t")
        fields = [word.strip(), *rest.split()] if tab else word.split()
        if len(fields) == 1:
            message = f"{fields[0]!r} has no tag. Write a word and then its tags, with spaces between."
            raise InputError(message, source_name(path), number)
        if fields:
            entries.append(fields)
    if not entries:
        raise InputError("the lexicon is empty. Write a word and its tags on each line.", source_name(path))
    tags = slice(1, None)
    if lemma := _lemma_field(entries):
        tags = slice(3 - lemma, None, 2)
        warnings.warn(
            f"{source_name(path)} gives a lemma {'before' if lemma == 1 else 'after'} each tag, such as "
            f"{entries[0][lemma][:40]!r}: the lemmas are left out",
            HeadwiseWarning,
            stacklevel=2,
        )
    lexicon: dict[str, list[str]] = {}
    for fields in entries:
        lexicon[fields[0]] = list(dict.fromkeys([*lexicon.get(fields[0], ()), *fields[tags]]))
    return lexicon


def _lemma_field(entries: list[list[str]]) -> int | None:
    """Where the first lemma is if tags and lemmas alternate, as TreeTagger and FreeLing have them."""
    if not all(len(fields) % 2 for fields in entries):
        return None
    for place in (2, 1):
        lemmas = [(fields[0], fields[place]) for fields in entries]
        alike = sum(
            word[:2].casefold() == lemma[:2].casefold() and not lemma.isupper() for word, lemma in lemmas
        )
        # TreeTagger writes a hyphen for no lemma.
        if 2 * (alike + sum(lemma == "-" for _, lemma in lemmas)) >= len(entries):
            return place
    return None


def normal_lexicon(lexicon: WordTags) -> dict[str, list[str]]:
    """The same lexicon under the spellings that models look up."""
    merged: dict[str, list[str]] = {}
    for word, tags in lexicon.items():
        if isinstance(tags, str):
            raise InputError(f"the lexicon gives {word!r} a string: give a list of tags, such as [{tags!r}]")
        form = normal_form(unescape_token(word))
        merged[form] = sorted({*merged.get(form, ()), *tags})
    return merged


def compile_lexicon(lexicon: WordTags, tags: Sequence[str]) -> Bundle:
    numbers = {tag: number for number, tag in enumerate(tags)}
    lexicon = normal_lexicon(lexicon)
    if strange := sorted({tag for listed in lexicon.values() for tag in listed} - numbers.keys()):
        shown = " ".join(strange[:10])
        message = f"the model lacks {len(strange)} of the lexicon's tags, which are ignored: {shown}"
        warnings.warn(message, HeadwiseWarning, stacklevel=4)
    rows = {word: [numbers[tag] for tag in listed if tag in numbers] for word, listed in lexicon.items()}
    rows = {word: row for word, row in rows.items() if row}
    arrays = {
        "offsets": np.cumsum([0, *map(len, rows.values())], dtype=np.int32),
        "tags": np.array([tag for row in rows.values() for tag in row], np.int32),
    }
    return Bundle({}, arrays, {"vocabulary": Vocabulary.build(rows).bundle})


def open_lexicon(tagger: Bundle, tag_count: int) -> Lexicon | None:
    return Lexicon(tagger.sections["lexicon"], tag_count) if "lexicon" in tagger.sections else None
