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
    """Read lines of a word and its tags. A word may recur; one that holds a space ends at a tab."""
    lexicon: dict[str, list[str]] = {}
    for number, line in enumerate(read_lines(path, encoding), 1):
        word, tab, rest = line.strip().partition("\t")
        fields = [word.strip(), *rest.split()] if tab else word.split()
        if len(fields) == 1:
            message = f"{fields[0]!r} has no tag. Write a word and then its tags, with spaces between."
            raise InputError(message, source_name(path), number)
        if fields:
            lexicon[fields[0]] = list(dict.fromkeys([*lexicon.get(fields[0], ()), *fields[1:]]))
    if not lexicon:
        raise InputError("the lexicon is empty. Write a word and its tags on each line.", source_name(path))
    return lexicon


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
