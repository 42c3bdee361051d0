"""Learning a lexicon and a channel from word lists, pairs and raw text (Eisele 1999, section 5.6)."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from headwise.errors import InputError
from headwise.words.characters import CharacterModel
from headwise.words.spelling.channel import Channel, Pair
from headwise.words.spelling.lexicon import Lexicon, Scored, normalised
from headwise.words.spelling.scanning import key_of, looks_like_a_name, scan

RARE = 3  # A form that the training text has more often than this is not doubted.
_ROUNDS = 3  # of EM; later ones change little
_SOURCES = 5  # weighed for each form


class Forms:
    """The words of a text, counted by key."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.counts: Counter[str] = Counter()
        self.plain: set[str] = set()  # the keys that occur other than as names
        self._written: Counter[str] = Counter()  # inside sentences, where capitals mean something
        for line in lines:
            for token in scan(line):
                if token.is_word and (key := key_of(token.text)):
                    self.counts[key] += 1
                    if not token.opens:
                        self._written[token.text] += 1
                    if not looks_like_a_name(token) and "'" not in key:
                        self.plain.add(key)

    def spellings(self) -> dict[str, str]:
        """Each key's commonest way of being written."""
        return {key_of(word): word for word, _ in reversed(self._written.most_common())}


def weigh_forms(
    counts: Mapping[str, int], total: int, lexicon: Lexicon, channel: Channel
) -> Iterator[tuple[str, Scored]]:
    """For each form of a text of `total` words: P(it is a misspelling of this word), likeliest first.

    What is missing from 1 is the probability that the form is a word of its own. A misspelling has to be made
    anew each time, as a Poisson process would, while a new word recurs by Zipf's law: P(n times) = 1/n(n+1).
    """
    keys = list(counts)
    for key, own in zip(keys, lexicon.as_new_words(keys), strict=True):
        count = counts[key]
        sources = [
            (word, score + (count - 1) * min(score + math.log(total), 0) - math.lgamma(count + 1))
            for word, score in lexicon.sources(key, channel, _SOURCES)
        ]
        yield key, normalised([*sources, (key, own - math.log(count * (count + 1) / 2))])[:-1]


def learn(
    words: Mapping[str, float], lines: Sequence[str], pairs: Sequence[tuple[str, str]]
) -> tuple[Lexicon, Channel]:
    forms = Forms(lines)
    counts: dict[str, float] = defaultdict(float)
    spellings = {} if words else forms.spellings()
    for word, count in words.items():
        if not 0 <= count < 1e30:
            raise InputError(f"the count of {word!r} is {count}: give a number from 0 up")
        if key := key_of(word):
            counts[key] += count or 1
            if word == key or key not in spellings:
                spellings[key] = word
    for key, count in forms.counts.items():
        if key in counts or not words:
            counts[key] += count
    if not counts:
        raise InputError("a corrector needs words: give a word list, or text to take them from")
    doubted = {
        key: count
        for key, count in forms.counts.items()
        if key in forms.plain and (key not in counts if words else count <= RARE)
    }
    # A form must not vouch for its own spelling.
    characters = CharacterModel.train([key for key in counts if key not in doubted] or counts)

    def lexicon_without(keys: Iterable[str]) -> Lexicon:
        dropped = set(keys)
        kept = {spellings.get(key, key): count for key, count in counts.items() if key not in dropped}
        return Lexicon.of(kept or counts, characters)

    lexicon = lexicon_without(doubted)
    given: list[Pair] = [(key_of(meant), key_of(typed), 1.0) for typed, meant in pairs]
    given = [pair for pair in given if pair[0] != pair[1] and " " not in pair[0] + pair[1]]
    channel = Channel.untrained([*counts, *(typed for _, typed, _ in given)])
    total = sum(forms.counts.values())
    weighed: list[tuple[str, Scored]] = []
    for _ in range(_ROUNDS):
        found = [
            (key_of(word), key, share)
            for key, sources in weighed
            for word, share in sources
            if share > 0.05 and " " not in word  # The rest would cost time and change nothing.
        ]
        channel = channel.reestimated(given + found)
        weighed = list(weigh_forms(doubted, total, lexicon, channel))
    if not words:
        lexicon = lexicon_without(key for key, sources in weighed if sum(p for _, p in sources) > 0.5)
    return lexicon, channel
