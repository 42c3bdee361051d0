"""Sentences, tokens and offsets, without parsing."""

from __future__ import annotations

import os
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

from headwise.errors import ModelError
from headwise.storage import bundle_of, load_model
from headwise.text.tokenizer.tokenizer import Tokenizer


class TokenizedSentence(NamedTuple):
    """One sentence of a text.

    Attributes
    ----------
    text : str
        The sentence as it was written, from its first token to its last.
    tokens : list of str
        Each is the text at its offsets, less the line break in a word that was broken across lines.
    offsets : list of (int, int)
        Each token's start and end, in characters of the whole text.
    """

    text: str
    tokens: list[str]
    offsets: list[tuple[int, int]]


def tokenize(text: str, *, model: Any = None, abbreviations: Iterable[str] = ()) -> list[TokenizedSentence]:
    """Split running text into sentences and tokens, as a parser or tagger would before its work.

    Parameters
    ----------
    text : str
        Any number of sentences and paragraphs.
    model : path, or a parser, tagger, chunker, restorer or language model, optional
        Cut the text as this model does. The default is the rules for English.
    abbreviations : iterable of str, optional
        More words that keep their period and seldom end a sentence, such as ``"Dipl.-Ing."``. One that starts
        with a capital matches only words that do.

    Returns
    -------
    list of TokenizedSentence
        None of them is empty.

    Raises
    ------
    InputError
        If the text has a lone surrogate or a token past the limit, or an abbreviation is malformed.
    ModelError
        If the model cannot be opened, or is of a kind that reads no text.

    Examples
    --------
    >>> first, second = tokenize("Dr. Lee didn't go.[1] She stayed.")
    >>> first.tokens
    ['Dr.', 'Lee', 'did', "n't", 'go', '.', '[', '1', ']']
    >>> second
    TokenizedSentence(text='She stayed.', tokens=['She', 'stayed', '.'], offsets=[(22, 25), (26, 32), (32, 33)])
    """
    batch = tokenizer_for(model).with_abbreviations(abbreviations).document(text)
    spans, bounds = list(map(tuple, batch.spans.tolist())), batch.bounds.tolist()
    return [
        TokenizedSentence(text[spans[start][0] : spans[end - 1][1]], batch.tokens(index), spans[start:end])
        for index, (start, end) in enumerate(pairwise(bounds))
    ]


def tokenizer_for(model: Any) -> Tokenizer:
    """The tokenizer of a model or of its file, or for None that of English."""
    if model is None:
        return Tokenizer.english()
    try:
        bundle = load_model(model) if isinstance(model, str | os.PathLike) else bundle_of(model)
    except AttributeError:
        raise TypeError(
            f"the model must be one of headwise's or its file, not {type(model).__name__}"
        ) from None
    kind = bundle.metadata.get("kind")
    metadata = bundle.section("tagger").metadata if kind == "restorer" else bundle.metadata
    if kind == "lm":  # Those of the first release do not say.
        metadata = {"split_hyphens": True, **metadata}
    if "split_hyphens" not in metadata:
        raise ModelError(
            f"a model of the kind {kind!r} has no tokenizer: give a parser, a tagger or the like"
        )
    with bundle.reading():
        tokenizer = Tokenizer.of(metadata)
    return tokenizer.with_conventions(markers=True) if kind == "lm" else tokenizer
