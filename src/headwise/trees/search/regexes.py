"""Regular expressions that cannot hang a search, and that take the commonest of Java's spellings.

Python's `re` backtracks and cannot be given a limit. So the ways in which it could go through a text are
counted beforehand, from its own parse of the expression: once for any text of that length, and only if that
is too many, for the text itself.
"""

from __future__ import annotations

import functools
import importlib
import itertools
import re
import sys
import unicodedata
import warnings
from collections import Counter
from typing import Any

from headwise.errors import LimitError

MAX_REGEX_STEPS = 10_000_000  # for one label or word: a fraction of a second

_parser, _compiler = (
    importlib.import_module(("re._" if sys.version_info >= (3, 11) else "sre_") + name)
    for name in (("parser", "compiler") if sys.version_info >= (3, 11) else ("parse", "compile"))
)
_POSIX = {
    "Lower": "a-z",
    "Upper": "A-Z",
    "Alpha": "a-zA-Z",
    "Digit": "0-9",
    "Alnum": "a-zA-Z0-9",
    "Punct": r"!-/:-@\[-`{-~",
    "Space": r" \t-\r",
    "ASCII": r"\x00-\x7f",
}
_PIECE = re.compile(
    r"\\Q(?P<quoted>.*?)(?:\\E|$)|\\p\{(?:Is)?(?P<property>\w+)\}|\\.|\(\?<(?=\w)|.", re.DOTALL
)
_SURELY_SHORT = 8  # characters: the first length for which the count is made
_WORTH_COUNTING = 200_000  # steps; past them, a count for twice the length would take too long
_ROUND_STEPS = 20  # so that an empty body which is repeated a million times is not counted for long

_Ways = Counter[int]  # how many ways lead to each position in the text


class Regex:
    """Raises `re.error` if the expression is not valid."""

    def __init__(self, expression: str, flags: int = 0) -> None:
        translated = _from_java(expression)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of what `[[` or `--` may mean in a later Python
                self._parsed = _parser.parse(translated, flags)
                self._compiled = re.compile(translated, flags)
        except (RecursionError, OverflowError, ValueError):
            raise re.error("it is too large, or its flags clash") from None
        self.expression = expression
        self.groups = self._compiled.groups
        self._safe_length = -1
        self._next_length: int | None = _SURELY_SHORT  # None once no longer one is to be tried
        self._characters: dict[tuple[int, int], re.Pattern[str]] = {}

    def search(self, text: str) -> re.Match[str] | None:
        """As `re.search`, or else a LimitError."""
        if len(text) > self._safe_length:
            self._check(text)
        return self._compiled.search(text)

    def _check(self, text: str) -> None:
        while (length := self._next_length) is not None and self._safe_length < len(text):
            count = _Count(self, None, length)
            safe = count.is_within_limit()
            self._safe_length = length if safe else self._safe_length
            self._next_length = 2 * length if safe and count.steps < _WORTH_COUNTING else None
        if len(text) > self._safe_length and not _Count(self, text, len(text)).is_within_limit():
            raise LimitError(
                f"the regular expression /{self.expression[:60]}/ is past the limit of {MAX_REGEX_STEPS:,} steps "
                f"on {text[:40]!r}: anchor it with ^, and do not repeat a group that itself repeats"
            )

    def _character(self, item: Any, flags: int) -> re.Pattern[str]:
        """One item of the parse that matches a single character, compiled."""
        key = id(item), flags
        if key not in self._characters:
            self._characters[key] = _compiler.compile(_parser.SubPattern(_parser.State(), [item]), flags)
        return self._characters[key]


class _Count:
    """An upper bound on the steps of one search. With no text, every character matches."""

    def __init__(self, regex: Regex, text: str | None, length: int) -> None:
        self.regex, self.text, self.length = regex, text, length
        self.steps = 0

    def is_within_limit(self) -> bool:
        parsed = self.regex._parsed
        try:
            self.sequence(parsed, Counter(range(self.length + 1)), parsed.state.flags)
        except (OverflowError, RecursionError):
            return False
        return True

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > MAX_REGEX_STEPS:
            raise OverflowError

    def sequence(self, items: Any, ways: _Ways, flags: int) -> _Ways:
        for item in items:
            if not ways:
                break
            self.spend(ways.total())
            ways = self.item(item, ways, flags)
        return ways

    def item(self, item: Any, ways: _Ways, flags: int) -> _Ways:
        kind, argument = item[0].name, item[1]
        if kind in ("LITERAL", "NOT_LITERAL", "ANY", "IN", "CATEGORY"):
            if self.text is None:
                return Counter({at + 1: n for at, n in ways.items() if at < self.length})
            matches = self.regex._character(item, flags).match
            return Counter({at + 1: n for at, n in ways.items() if matches(self.text, at)})
        if kind.endswith("REPEAT"):
            return self.repeat(*argument, ways=ways, flags=flags)
        if kind == "SUBPATTERN":
            return self.sequence(argument[3], ways, (flags | argument[1]) & ~argument[2])
        if kind == "ATOMIC_GROUP":
            return self.sequence(argument, ways, flags)
        if kind in ("BRANCH", "GROUPREF_EXISTS"):
            total: _Ways = Counter()
            for branch in argument[1] if kind == "BRANCH" else argument[1:]:
                self.spend(len(ways))
                total.update(self.sequence(branch or (), ways, flags))
            return total
        if kind in ("ASSERT", "ASSERT_NOT"):
            behind = argument[1].getwidth()[0] if argument[0] < 0 else 0
            self.sequence(
                argument[1], Counter({at - behind: n for at, n in ways.items() if at >= behind}), flags
            )
        elif kind == "GROUPREF":  # It may end anywhere further on.
            self.spend(self.length)
            first = min(ways)
            return Counter(
                dict(enumerate(itertools.accumulate(ways[at] for at in range(first, self.length + 1)), first))
            )
        elif kind == "AT" and argument.name.startswith("AT_BEGINNING"):  # No label holds a line end.
            return Counter({0: ways[0]} if ways[0] else {})
        return ways

    def repeat(self, least: int, most: int, body: Any, *, ways: _Ways, flags: int) -> _Ways:
        total: _Ways = Counter()
        # Once the least is reached, `re` goes round again only if the last round moved on.
        for done in range(min(most, least + self.length + 1) + 1):
            if done >= least:
                total.update(ways)
            if not ways or done == most:
                break
            self.spend(_ROUND_STEPS)
            ways = self.sequence(body, ways, flags)
        return total


def _from_java(expression: str) -> str:
    r"""Spell out \p{...} and \Q...\E, and move flags to the front, where Python wants them."""
    pieces, in_class = [], False
    for piece in _PIECE.finditer(expression):
        text = piece[0]
        if piece["quoted"] is not None:
            text = re.escape(piece["quoted"])
        elif piece["property"] is not None:
            ranges = _POSIX.get(piece["property"]) or _category(piece["property"])
            if not ranges:
                raise re.error(f"{text} is no POSIX class or Unicode category", expression, piece.start())
            text = ranges if in_class else f"[{ranges}]"
        elif text == "(?<" and not in_class:
            text = "(?P<"
        elif text in "[]":
            in_class = text == "["
        pieces.append(text)
    return re.sub(r"^\^(\(\?[a-z]+\))", r"\1^", "".join(pieces))


@functools.lru_cache(maxsize=64)
def _category(name: str) -> str:
    """The inside of a character class for a general category, such as L or Lu."""
    ranges, start = [], 0
    categories = map(unicodedata.category, map(chr, range(sys.maxunicode + 1 if len(name) <= 2 else 0)))
    for category, run in itertools.groupby(categories):
        end = start + len(list(run))
        if category.startswith(name):
            ranges.append(rf"\U{start:08x}-\U{end - 1:08x}")
        start = end
    return "".join(ranges)
