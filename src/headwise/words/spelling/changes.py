"""Changes to a text: making them, and finding their places in the markup that the text came from."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from headwise.words.spelling.scanning import letter_runs

# The words that must agree, as (how many before, how many after), in the order in which they are tried.
_CONTEXTS = (0, 0), (1, 1), (1, 0), (0, 1)
_TAG = re.compile(r"<[A-Za-z/][^<>]*>")
_CODE = re.compile(r"`[^`\n]+`|<(code|kbd|samp|tt|var)\b[^<>]*>[^<>]*</\1>", re.IGNORECASE)


class Correction(NamedTuple):
    """A change to a text.

    Attributes
    ----------
    start, end : int
        The place, as `text[start:end]`.
    typed : str
        What stands there.
    word : str
        What should.
    probability : float
        That `word` was meant.
    """

    start: int
    end: int
    typed: str
    word: str
    probability: float


def applied(corrections: Iterable[Correction], text: str) -> str:
    pieces, done = [], 0
    for correction in corrections:
        pieces += [text[done : correction.start], correction.word]
        done = correction.end
    return "".join([*pieces, text[done:]])


def placed(corrections: Sequence[Correction], prose: str, markup: str) -> list[Correction]:
    """Move corrections from prose to the markup that holds it. Those in code, or whose place is in doubt, go.

    If a form occurs equally often in both, its occurrences answer to each other in order. If the markup has it
    more often, as in a link's address or in code, the same is tried of the form with its neighbours.
    """
    waiting = {correction.start: correction for correction in corrections}
    if not waiting:
        return []
    runs = letter_runs(prose), letter_runs(_blanked(_TAG, markup))
    found = {}
    for before, after in _CONTEXTS:
        if not waiting:
            break
        forms = {correction.typed for correction in waiting.values()}
        in_prose, in_markup = (_by_context(some, forms, before, after) for some in runs)
        for context, starts in in_prose.items():
            if len(starts) != len(in_markup[context]):
                continue
            for start, moved in zip(starts, in_markup[context], strict=True):
                if own := waiting.pop(start, None):
                    found[moved] = own._replace(start=moved, end=moved + len(own.typed))
    outside = _blanked(_CODE, markup)
    return sorted(one for one in found.values() if outside[one.start] != " ")


def _blanked(pattern: re.Pattern[str], text: str) -> str:
    return pattern.sub(lambda match: " " * len(match[0]), text)


def _by_context(
    runs: Sequence[tuple[str, int]], forms: set[str], before: int, after: int
) -> defaultdict[tuple[str, ...], list[int]]:
    words = ["", *(word for word, _ in runs), ""]
    starts = defaultdict(list)
    for place, (word, start) in enumerate(runs, 1):
        if word in forms:
            starts[tuple(words[place - before : place + after + 1])].append(start)
    return starts
