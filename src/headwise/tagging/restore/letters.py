"""What is lost when accents or capitals are left out, and guessing it from the letters alone."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from headwise.storage import Bundle
from headwise.tagging._loglinear import LogLinear
from headwise.tagging._words import fold
from headwise.tagging.loglinear import Schedule, fit_loglinear
from headwise.tagging.windows import Keys, Template, string_keys, window_keys

Strip = Callable[[str], str]  # It keeps a composed word's length.

_UNDECOMPOSED = dict(zip("đħıłŋøŧĐĦŁŊØŦ", "dhilnotDHLNOT", strict=True))
_MAX_FORMS = 64  # of one letter
_MAX_LENGTH = 50  # a longer word is left as typed
_MAX_GUESSES = 4
_MIN_ODDS = 0.1  # of a guess against the best
_SCHEDULE = Schedule(epochs=4, rate=0.2, min_count=2, min_weight=0.05)
_TEMPLATES: list[Template] = [
    *(
        [("letter", offset) for offset in range(-left, right + 1)]
        for left in range(5)
        for right in range(5)
        if left + right <= 5
    ),
    [("letter", 0), ("place", 0)],
    [("letter", 0), ("left", 0), ("ending", 0)],
    [("letter", 0), ("letter", -2), ("letter", 2)],
    [("place", 0), ("ending", 0)],
    [("place", 0), ("left", 0)],
]


@lru_cache(maxsize=4096)
def _bare(letter: str) -> str:
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isalpha() and marks and all("\u0300" <= mark <= "\u036f" for mark in marks):
        return base
    return _UNDECOMPOSED.get(letter, letter)


def strip_accents(word: str) -> str:
    """The word as it is typed without accents. Only composed letters lose theirs."""
    return word if word.isascii() else "".join(map(_bare, word))


STRIPS: dict[str, Strip] = {"accents": strip_accents, "case": fold}


class LetterModel:
    """Chooses among each bare letter's forms, by the letters around it."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        with bundle.reading():
            self._forms: dict[str, str] = dict(bundle.metadata["forms"])
            if not all(
                isinstance(forms, str) and 0 < len(forms) <= _MAX_FORMS for forms in self._forms.values()
            ):
                raise bundle.damaged("its letters are not valid")
        self._classifier = LogLinear(bundle, max(map(len, self._forms.values()), default=1))

    @classmethod
    def train(cls, words: Sequence[str], strip: Strip) -> LetterModel:
        """Learn from distinct words."""
        words = [word for word in words if len(word) <= _MAX_LENGTH]
        forms: dict[str, str] = {}
        for letter, _ in Counter("".join(words)).most_common():
            if (bare := strip(letter)) != letter:
                forms[bare] = (forms.get(bare, bare) + letter)[:_MAX_FORMS]
        numbers = {letter: number for listed in forms.values() for number, letter in enumerate(listed)}
        answers = np.array([numbers.get(letter, -1) for letter in "".join(words)], np.int32)
        keys = _features(list(map(strip, words)))[answers >= 0]
        labels = max(map(len, forms.values()), default=1)
        bundle = fit_loglinear(keys, answers[answers >= 0], labels, _SCHEDULE).bundle
        bundle.metadata["forms"] = forms
        return cls(bundle)

    def guesses(self, words: Sequence[str]) -> dict[str, list[tuple[str, float]]]:
        """Each bare word's likeliest spelling and those one letter away, with their odds against it."""
        result = {word: [(word, 1.0)] for word in words}
        words = [word for word in result if len(word) <= _MAX_LENGTH]
        rows = iter(self._classifier.probabilities(_features(words)).tolist())
        for word in words:
            letters, changes = list(word), []
            for place, (letter, shares) in enumerate(zip(word, rows, strict=False)):
                if letter in self._forms:
                    (top, letters[place]), *others = sorted(zip(shares, self._forms[letter], strict=False))[
                        ::-1
                    ]
                    changes += [
                        (share / top, place, form) for share, form in others if share > _MIN_ODDS * top
                    ]
            best = "".join(letters)
            changes = sorted(changes, reverse=True)[: _MAX_GUESSES - 1]
            result[word] = [
                (best, 1.0),
                *((best[:i] + form + best[i + 1 :], odds) for odds, i, form in changes),
            ]
        return result


def _features(words: Sequence[str]) -> Keys:
    lengths = np.array(list(map(len, words)), np.intp)
    letters = np.frombuffer("".join(words).encode("utf-32-le", "surrogatepass"), np.uint32)
    places = np.arange(len(letters)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    fields = {
        "letter": letters + 1,
        "place": np.minimum(places, 3),
        "left": np.minimum(np.repeat(lengths, lengths) - places, 8),
        "ending": np.repeat(string_keys(word[-3:] for word in words), lengths),
    }
    return window_keys(fields, lengths, _TEMPLATES)
