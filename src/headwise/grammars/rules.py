"""Rules, and how symbols are spelled."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from headwise.errors import InputError

NAME = re.compile(r"[\w/](?:[\w/^<>]|-(?!>))*")
RARE_WORD = "<rare word>"
_ESCAPED = re.compile(r"_x([0-9A-F]{1,5})_")
_UNSAFE_IN_LABELS = re.compile(r"\W|_(?=x)")
_UNSAFE_IN_WORDS = re.compile(r'[\x00-\x1f"\x85\u2028\u2029\ud800-\udfff]|_(?=x)')


class Terminal(NamedTuple):
    """A word on a rule's right side. A nonterminal there is a plain string."""

    word: str


class Rule(NamedTuple):
    """`lhs -> rhs`. `head` is the position of the child that is marked as the head, if one is."""

    lhs: str
    rhs: tuple[str | Terminal, ...]
    probability: float | None = None
    head: int | None = None

    def __str__(self) -> str:
        return spelled(self, escaped=False)


def spelled(rule: Rule, *, escaped: bool) -> str:
    parts = [rule.lhs, "->"]
    for position, symbol in enumerate(rule.rhs):
        if isinstance(symbol, Terminal):
            word = _UNSAFE_IN_WORDS.sub(_escape, symbol.word) if escaped else symbol.word
            symbol = f'"{word}"' if "'" in word else f"'{word}'"
        parts.append(f"*{symbol}" if position == rule.head else symbol)
    if rule.probability is not None:
        parts.append(f"[{np.format_float_positional(rule.probability, trim='0')}]")  # NLTK has no 1e-05.
    return " ".join(parts)


def check_spelling(rule: Rule, *, escaped: bool) -> None:
    """Refuse a rule that would not read back from a file."""
    for symbol in (rule.lhs, *rule.rhs):
        if isinstance(symbol, Terminal):
            word = symbol.word
            if not escaped and (("'" in word and '"' in word) or re.search("[\n\r]", word)):
                raise InputError(f"the word {word!r} cannot be quoted in a grammar file: respell it")
        elif not NAME.fullmatch(symbol):
            raise InputError(f"a grammar file cannot hold the symbol {symbol!r}: use letters and digits")


def escape_label(label: str) -> str:
    """Spell a treebank's label, such as PRP$, as a symbol that NLTK's syntax allows: PRP_x24_."""
    return _UNSAFE_IN_LABELS.sub(_escape, label)


def unescape(text: str) -> str:
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def treebank_label(symbol: str) -> str | None:
    """What a treebank grammar's symbol shows in a tree: NP for NP^S, and nothing for NP^S<DT>."""
    return None if "<" in symbol else unescape(symbol.partition("^")[0])


def word_class(word: str) -> str:
    """The terminal that stands, in a treebank grammar, for rare words of this shape."""
    if any(map(str.isdigit, word)):
        return "<rare number>"
    if word[:1].isupper():
        return "<rare capital>"
    if not any(map(str.isalpha, word)):
        return "<rare symbol>"
    ending = next((ending for ending in ("ing", "ed", "ly", "s") if word.endswith(ending)), "")
    return f"<rare -{ending}>" if ending else RARE_WORD


def _escape(match: re.Match[str]) -> str:
    return f"_x{ord(match[0]):X}_"
