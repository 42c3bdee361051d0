"""What the lattice formats have in common: numbers, scales, and labels that are not words."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import TypeAlias

from headwise.errors import InputError

Lines: TypeAlias = list[tuple[int, str]]  # one lattice's lines, each after its number

_NOT_A_WORD = re.compile(
    r"!(NULL|ENTER|EXIT|SENT_START|SENT_END|SIL)|<(eps|epsilon|/?s|sil|noise|spoken_noise)>"
    r"|SENT[-_](START|END)|\[[\w-]+\]|\+\+\w+\+\+",
    re.IGNORECASE,
)
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")


@dataclass(frozen=True)
class Scales:
    """The factors on an arc's acoustic and language scores, and what is added for a word."""

    acoustic: float | None = None
    lm: float | None = None
    penalty: float | None = None

    def with_defaults(self, acoustic: float = 1, lm: float = 1, penalty: float = 0) -> Scales:
        return Scales(
            acoustic if self.acoustic is None else self.acoustic,
            lm if self.lm is None else self.lm,
            penalty if self.penalty is None else self.penalty,
        )

    def score(self, acoustic: float, lm: float, word: str | None) -> float:
        if -math.inf in (acoustic, lm):
            return -math.inf
        return (
            (self.acoustic or 0) * acoustic + (self.lm or 0) * lm + (self.penalty or 0) * (word is not None)
        )


def word_of(label: str) -> str | None:
    """None for epsilons, sentence marks, silence and noise. `the(2)` is a way of saying `the`."""
    return None if not label or _NOT_A_WORD.fullmatch(label) else _VARIANT.sub("", label)


def is_integer(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19


def integer(text: str, line: int) -> int:
    if not is_integer(text):
        raise InputError(f"{text[:40]!r} stands where a whole number is due", line=line)
    return int(text)


def number(text: str, line: int) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise InputError(f"{text[:40]!r} stands where a number such as -1.5 is due", line=line)
    return value
