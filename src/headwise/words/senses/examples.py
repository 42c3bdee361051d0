"""Occurrences of an ambiguous word, and finding them in text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from headwise.errors import InputError
from headwise.text.tokenizer import Tokenizer

_MARK = re.compile(r"<head>([^<>]*)</head>|\[\[([^\[\]]*)\]\]", re.IGNORECASE)
_TOKENIZER = Tokenizer()


class Occurrence(NamedTuple):
    """One use of an ambiguous word.

    Attributes
    ----------
    tokens : sequence of str
        Its context: a sentence or a few.
    position : int
        Which token it is, from 0.
    sense : str, optional
        Its sense, if that is known.
    word : str, optional
        The name of the ambiguous word, such as "line-n". It is needed only where a model has several.
    document : str, optional
        Bootstrapping gives all the occurrences in a document one sense.
    """

    tokens: Sequence[str]
    position: int
    sense: str | None = None
    word: str | None = None
    document: str | None = None

    @classmethod
    def from_text(cls, text: str, sense: str | None = None, word: str | None = None) -> Occurrence:
        """Tokenize raw text in which the word is marked as `[[bank]]` or `<head>bank</head>`.

        Parameters
        ----------
        text : str
        sense : str, optional
        word : str, optional
            Without a mark, the first token that is a form of this word is taken.

        Returns
        -------
        Occurrence

        Raises
        ------
        InputError
            If nothing is marked, and `word` is not there.

        Examples
        --------
        >>> Occurrence.from_text("The [[bank]] closed.", "money")[:3]
        (['The', 'bank', 'closed', '.'], 1, 'money')
        """
        mark = _MARK.search(text)
        if mark and (marked := (mark[1] or mark[2] or "").strip()):
            found = around(text[: mark.start()], marked, _MARK.sub(r"\1\2", text[mark.end() :]))
            return found._replace(sense=sense, word=word)
        tokens = tokens_of(text)
        for position, token in enumerate(tokens):
            if word and stem(token) == stem(word):
                return cls(tokens, position, sense, word)
        lacks = f"{word!r} is not in {text[:50]!r}" if word else f"no word is marked in {text[:50]!r}"
        raise InputError(f"{lacks}: mark the ambiguous word as [[bank]] or <head>bank</head>")


def is_marked(text: str) -> bool:
    return bool(_MARK.search(text))


def around(before: str, word: str, after: str) -> Occurrence:
    tokens = tokens_of(before)
    return Occurrence([*tokens, " ".join(word.split()), *tokens_of(after)], len(tokens))


def tokens_of(text: str) -> list[str]:
    batch = _TOKENIZER.document(text)
    return [token for sentence in range(len(batch)) for token in batch.tokens(sentence)]


@lru_cache(maxsize=1 << 16)
def stem(word: str) -> str:
    """A word in lower case without an English inflection. Forms of one word agree; the result is no word."""
    word = word.lower()
    if not word.endswith(("ss", "us", "is")):
        word = _ENDING.sub("", word, 1)
    return _LAST.sub(r"\1", word)


_ENDING = re.compile(r"(?<=\w\w\w)(?:ing|ed|s)$")
_LAST = re.compile(r"(?<=\w\w)(?:([^\Waeiou\ds])\1|(?<=\w[^\We])(?:ie|[eiy]))$")


def pseudowords(sentences: Iterable[Sequence[str]], words: Sequence[str]) -> Iterator[Occurrence]:
    """Make labelled examples from plain text, by hiding which of several words each sentence had.

    Parameters
    ----------
    sentences : iterable of sequence of str
        Each sentence's tokens.
    words : sequence of str
        Two or more words, such as "banana" and "door". Each becomes "banana-door", whose senses they are.

    Yields
    ------
    Occurrence

    Examples
    --------
    >>> next(pseudowords([["Shut", "the", "door"]], ["banana", "door"]))[:3]
    (['Shut', 'the', 'banana-door'], 2, 'door')
    """
    senses = list(dict.fromkeys(word.lower() for word in words))
    if isinstance(words, str) or len(senses) < 2:
        raise InputError("a pseudoword is made of two or more different words, such as banana and door")
    name = "-".join(senses)
    for sentence in sentences:
        if places := [place for place, token in enumerate(sentence) if token.lower() in senses]:
            hidden = [name if token.lower() in senses else token for token in sentence]
            yield from (Occurrence(hidden, place, sentence[place].lower(), name) for place in places)
