"""Scoring tags token by token, and chunks as CoNLL does."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from headwise.errors import InputError
from headwise.evaluation.counts import GroupedCounts, Tally, percentage
from headwise.text.escapes import unescape_token
from headwise.text.forms import normal_form

TaggedSentence = tuple[Sequence[str], Sequence[str]]


@dataclass(frozen=True)
class Accuracy:
    correct: int = 0
    tokens: int = 0

    @property
    def accuracy(self) -> float:
        """The percentage of tokens whose tag is right."""
        return percentage(self.correct, self.tokens)

    def to_dict(self) -> dict[str, Any]:
        """The accuracy and its counts, for JSON.

        Returns
        -------
        dict
            With the keys "accuracy", "correct" and "tokens".
        """
        return {"accuracy": self.accuracy, "correct": self.correct, "tokens": self.tokens}


@dataclass(frozen=True)
class TagScores(Accuracy):
    """How many tags are right, as `evaluate_tags` gives it.

    Attributes
    ----------
    correct, tokens : int
        The tokens whose tag is right, and all of them.
    sentences, exact_sentences : int
        All sentences, and those without an error.
    known, unknown : object or None
        The `accuracy`, `correct` and `tokens` of each kind of word, if they were told apart.
    confusions : sequence of (str, str, int)
        The gold tag, the test tag and a count, the commonest first.
    """

    sentences: int = 0
    exact_sentences: int = 0
    known: Accuracy | None = None
    unknown: Accuracy | None = None
    confusions: Sequence[tuple[str, str, int]] = field(default=(), repr=False)


def evaluate_tags(
    gold: Iterable[TaggedSentence], test: Iterable[TaggedSentence], known: Callable[[str], bool] | None = None
) -> TagScores:
    """Score tags token by token.

    Parameters
    ----------
    gold, test : iterable of (words, tags)
        The same sentences, in the same order. Empty ones are passed over.
    known : callable, optional
        Tells known words from unknown, as `Tagger.knows` does.

    Returns
    -------
    TagScores

    Raises
    ------
    InputError
        If the two sides differ in their number of sentences, or in a sentence's words.

    Examples
    --------
    >>> evaluate_tags([(["a", "walk"], ["DT", "NN"])], [(["a", "walk"], ["DT", "VB"])]).accuracy
    50.0
    """
    pairs: Counter[tuple[str, str]] = Counter()
    words: Counter[tuple[str, bool]] = Counter()
    sentences = exact = 0
    for tokens, right, given in _aligned(gold, test):
        pairs.update(zip(right, given, strict=True))
        sentences, exact = sentences + 1, exact + (list(right) == list(given))
        if known is not None:
            words.update((word, a == b) for word, a, b in zip(tokens, right, given, strict=True))
    confusions = sorted(((a, b, n) for (a, b), n in pairs.items() if a != b), key=lambda row: (-row[2], row))
    sides: list[Accuracy | None] = [None, None]
    if known is not None:
        tally: Counter[tuple[bool, bool]] = Counter()
        for (word, is_right), count in words.items():
            tally[bool(known(word)), is_right] += count
        sides = [
            Accuracy(tally[side, True], tally[side, True] + tally[side, False]) for side in (True, False)
        ]
    correct = pairs.total() - sum(count for _, _, count in confusions)
    return TagScores(correct, pairs.total(), sentences, exact, sides[0], sides[1], confusions)


def evaluate_chunks(gold: Iterable[TaggedSentence], test: Iterable[TaggedSentence]) -> GroupedCounts:
    """Score chunks as CoNLL does: the type and both ends must match.

    Parameters
    ----------
    gold, test : iterable of (words, labels)
        The same sentences, with labels such as B-NP, in IOB1, IOB2, IOBES or BILOU.

    Returns
    -------
    Counts
        The total. Its `groups` maps each type of chunk to its own counts.

    Raises
    ------
    InputError
        If the sides differ in their sentences or words, or a label does not mark a chunk.
    """
    from headwise.tagging.chunks import decode_chunks

    tally = Tally()
    for _, right, given in _aligned(gold, test):
        tally.add(decode_chunks(right), decode_chunks(given), lambda chunk: chunk.label)
    return tally.counts()


def _aligned(
    gold: Iterable[TaggedSentence], test: Iterable[TaggedSentence]
) -> Iterator[tuple[Sequence[str], Sequence[str], Sequence[str]]]:
    """The words and both sides' tags, for each sentence that has any."""
    sides = ((sentence for sentence in side if len(sentence[0])) for side in (gold, test))
    for number, (right, given) in enumerate(zip_longest(*sides), 1):
        if right is None or given is None:
            short = "gold" if right is None else "test"
            raise InputError(f"the {short} side ends before sentence {number}: give both the same sentences")
        if any(len(words) != len(tags) for words, tags in (right, given)):
            raise InputError(f"sentence {number} does not have one tag for each word")
        if right[0] != given[0]:
            for place, (a, b) in enumerate(zip_longest(right[0], given[0], fillvalue=""), 1):
                if normal_form(unescape_token(a)) != normal_form(unescape_token(b)):
                    raise InputError(
                        f"sentence {number} differs at token {place}: {a[:40] or 'the end'!r} in the gold "
                        f"and {b[:40] or 'the end'!r} in the test. Tag the gold file's own tokens."
                    )
        yield right[0], right[1], given[1]
