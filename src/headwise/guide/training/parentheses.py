"""Whether a treebank keeps each pair of parentheses within one phrase, so that its guides should too."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from headwise.spans.inventory import Bracketing

_FEWEST_PAIRS = 20
_WHOLE_SHARE = 0.95


def keeps_pairs_whole(treebank: Iterable[Bracketing]) -> bool:
    whole = [
        all((start <= left < end) == (start <= right < end) for start, end in sentence.spans)
        for sentence in treebank
        for left, right in pairs_of(sentence.words)
    ]
    return len(whole) >= _FEWEST_PAIRS and sum(whole) >= _WHOLE_SHARE * len(whole)


def pairs_of(words: Iterable[str]) -> Iterator[tuple[int, int]]:
    opened = []
    for place, word in enumerate(words):
        if word == "(":
            opened.append(place)
        elif word == ")" and opened:
            yield opened.pop(), place
