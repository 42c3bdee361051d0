"""Learning a corpus's conventions, from its tokens or from its raw text."""

from __future__ import annotations

import dataclasses
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any

from headwise.text import forms
from headwise.text.tokenizer._scanner import MAX_ENTRY_CHARACTERS
from headwise.text.tokenizer.conventions import Conventions
from headwise.text.tokenizer.tokenizer import Tokenizer

SAMPLE_CHARACTERS = 4_000_000  # of raw text; more would teach little
_SAMPLE_SENTENCES = 200_000
_MOST_ENTRIES = 2000  # of each kind, the commonest
# Of the words in English text, a table of common ones knows over 85%; in French, a third.
_ENGLISH_SHARE = 0.6
_ENOUGH_WORDS = 50  # With fewer, only letters that English lacks show another language.
_FANCY_SHARE = 0.005  # of tokens; fewer are accidents of typesetting
_LONGEST_ABBREVIATION = 8  # in raw text; a longer word is a verb that likes to end a sentence
_SURE = 0.8  # the share of a word's uses that must agree

_COMPOUND = re.compile(r"[^\W\d]{2,}-[^\W\d]{2}")
_ABBREVIATION = re.compile(r"[^\W\d_]+(?:[.-]+[^\W\d_]+)*\.")
_ELISION = re.compile(r"[^\W\d_]+'")
_ENCLITIC = re.compile(r"(?:-[^\W\d_]+){1,2}")
_JOINED = re.compile(r"[^\W\d_]+(?:['-][^\W\d_]+)+")
_ORDINAL = re.compile(r"\d+\.")
_CLITICS = ("n't", "'s", "'re", "'ve", "'ll", "'m", "'d")
_RAW_WORD = re.compile(r"([^\W_]+(?:[.'-][^\W_]+)*)(?:(\.)(?=[,;:]|\s+(\w)|))?")


def splits_hyphens(sentences: Iterable[Sequence[str]]) -> bool:
    """Tell from a treebank's tokens which `split_hyphens` suits it. True if it has no hyphens to tell by."""
    split = whole = 0
    for tokens in sentences:
        for index, token in enumerate(tokens if "-" in "".join(tokens) else ()):
            if token == "-":
                split += 0 < index < len(tokens) - 1 and (tokens[index - 1] + tokens[index + 1]).isalpha()
            elif "-" in token and _COMPOUND.match(token):
                whole += 1
    return split >= whole


def learn_tokenization(sentences: Iterable[Sequence[str]]) -> dict[str, Any]:
    """The entries for the metadata of a model that is trained on these tokens."""
    return conventions_of_tokens(sentences).metadata


def conventions_of_tokens(sentences: Iterable[Sequence[str]]) -> Conventions:
    """The conventions under which raw text is cut as these sentences were."""
    sample = list(islice(sentences, _SAMPLE_SENTENCES))
    counts = _normalised(Counter(chain.from_iterable(sample)))
    # A word that ends a sentence has lost its period to the stop, and so shows nothing.
    bare = counts - _normalised(Counter(tokens[-2] for tokens in sample if len(tokens) > 1))
    inner = counts - _normalised(Counter(tokens[-1] for tokens in sample if tokens))
    english = _is_english(counts)
    abbreviations = [
        word
        for word, count in inner.most_common()
        if _ABBREVIATION.fullmatch(word) and count >= _SURE * (count + bare[word[:-1]]) and len(word) > 2
    ]
    shared = Conventions(split_hyphens=splits_hyphens(sample), plain_letters=_is_plain(counts))
    if english:
        whole = sum(
            count for word, count in counts.items() if word.endswith(_CLITICS) and word not in _CLITICS
        )
        conventions = dataclasses.replace(shared, clitics=sum(counts[word] for word in _CLITICS) >= whole)
        # The lexicon has the common ones, and knows better which of them can end a sentence.
        repeated = [word for word in abbreviations if counts[word] > 1]
        return dataclasses.replace(conventions, abbreviations=_entries(_split_by(conventions, repeated)))
    lowered = Counter[str]()
    for word, count in counts.items():
        lowered[word.lower()] += count
    words = [word for word, _ in lowered.most_common()]
    first = _normalised(Counter(tokens[0] for tokens in sample if tokens))
    ordinals = sum(count for word, count in inner.items() if _ORDINAL.fullmatch(word))
    return dataclasses.replace(
        shared,
        english=False,
        clitics=False,
        ordinals=ordinals > len(sample) / 200,  # Fewer are the numbers of lists.
        abbreviations=_entries([*abbreviations, *(word for word in inner if _is_title_letter(word, counts))]),
        elisions=_entries(filter(_ELISION.fullmatch, words)),
        enclitics=_entries(filter(_ENCLITIC.fullmatch, words)),
        compounds=_entries(filter(_JOINED.fullmatch, words)),
        starters=_starters(first, counts, lowered),
    )


def conventions_of_text(text: str) -> Conventions:
    """The conventions that suit this raw text, in which periods and apostrophes are the evidence."""
    found = Counter(_RAW_WORD.findall(forms.normal_form(text[:SAMPLE_CHARACTERS])))
    counts, stopped, inner = Counter[str](), Counter[str](), Counter[str]()
    for (word, period, following), count in found.items():
        counts[word] += count
        stopped[word] += count * bool(period)
        inner[word] += count * (following.islower() or following.isdigit())
    if _is_english(counts):
        return Conventions(plain_letters=_is_plain(counts))
    # An abbreviation hardly ever lacks its period. It is short, or is seen where no sentence can end.
    abbreviations = [
        word + "."
        for word, count in stopped.most_common()
        if count >= max(_SURE * counts[word], 2)
        and _ABBREVIATION.fullmatch(word + ".")
        and (inner[word] > count / 4 or count > 2 ** (len(word) - 1))
        and len(word) <= _LONGEST_ABBREVIATION
    ]
    # An elided word comes before several others, and mostly before a vowel.
    hosts: dict[str, set[str]] = {}
    for word in counts:
        start, apostrophe, rest = word.lower().partition("'")
        if apostrophe and start.isalpha() and len(rest) > 1:
            hosts.setdefault(start + "'", set()).add(rest)
    elisions = [
        start
        for start, rests in hosts.items()
        if (len(rests) > 1 or len(start) <= 3) and sum(map(_starts_with_vowel, rests)) >= _SURE * len(rests)
    ]
    numbers = [word for word in stopped if word.isdigit()]
    return Conventions(
        split_hyphens=False,
        english=False,
        clitics=False,
        ordinals=sum(inner[word] for word in numbers) > max(sum(stopped[word] for word in numbers) / 4, 2),
        plain_letters=_is_plain(counts),
        abbreviations=_entries(abbreviations),
        elisions=_entries(elisions),
    )


def _normalised(counts: Counter[str]) -> Counter[str]:
    result = Counter[str]()
    for word, count in counts.items():
        result[forms.normal_form(word)] += count
    return result


def _entries(words: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(islice((word for word in words if len(word) <= MAX_ENTRY_CHARACTERS), _MOST_ENTRIES)))


def _is_english(counts: Counter[str]) -> bool:
    is_familiar = Tokenizer.english().is_familiar
    # Names and very short words look alike in many languages.
    words = [
        (word, count)
        for word, count in counts.most_common(10_000)
        if len(word) > 2
        and word.replace("'", "").isalpha()
        and not word.istitle()
        and not word.endswith(_CLITICS)
    ]
    total = sum(count for _, count in words)
    if total < _ENOUGH_WORDS and all(word.isascii() for word, _ in words):
        return True
    return sum(count for word, count in words if is_familiar(word)) >= _ENGLISH_SHARE * total


def _is_plain(counts: Counter[str]) -> bool:
    fancy = sum(
        count for word, count in counts.items() if not word.isascii() and forms.plain_letters(word) != word
    )
    return fancy <= _FANCY_SHARE * counts.total()


def _is_title_letter(word: str, counts: Counter[str]) -> bool:
    """As the French `M.` is: a single capital that is too common to be anyone's initial."""
    return len(word) == 2 and word.isupper() and word[1] == "." and counts[word] > counts.total() / 2000


def _split_by(conventions: Conventions, words: list[str]) -> list[str]:
    """Those of the words that would not stay one token before a name."""
    batch = Tokenizer(conventions=conventions).sentences([f"the {word} Ames" for word in words])
    ambiguous = set(conventions.lexicon()["ambiguous"])
    return [
        word
        for index, word in enumerate(words)
        if word not in batch.tokens(index) and word[:-1].lower() not in ambiguous
    ]


def _starters(first: Counter[str], counts: Counter[str], lowered: Counter[str]) -> tuple[str, ...]:
    """Common words whose capital nearly always marks a sentence's start."""
    return _entries(
        word.lower()
        for word, count in first.most_common(200)
        if word.isalpha()
        and word.istitle()
        and count >= max(_SURE * counts[word], 3)
        and lowered[word.lower()] > counts[word]
    )


def _starts_with_vowel(word: str) -> bool:
    return word[0] in "aeiouyh" or not word[0].isascii()
