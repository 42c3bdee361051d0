"""What typesetting put into a text: hyphens and line ends inside words, page breaks and page numbers.

They are given to the scanner as *cuts*, stretches of UTF-8 that it passes over, so that offsets stay true.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from typing import TypeAlias

from headwise.text.tokenizer import lexicon

Cut: TypeAlias = tuple[int, int, str]  # start, end, and what is read in their place: "", "\n" or "\f"

_SOFT_HYPHEN = "\xad".encode()
_HYPHENS = (b"-", _SOFT_HYPHEN, "\u2010".encode())
_DASH = rb"(?:-|\xe2\x80[\x93\x94])"
_PAGE_NUMBER = (
    rb"(?:(?:%b|[\[(]) ?)?(?:(?:[Pp]age|PAGE|p\.) ?)?(?:\d{1,4}|[ivx]{1,6})(?: ?(?:of|/) ?\d{1,4})?"
    rb"(?: ?(?:%b|[\])]))?[ \t\r]*(?=[\n\f])" % (_DASH, _DASH)
)
_BETWEEN_LINES = re.compile(rb"[\n\f]\s*(?:%b\s*)*" % _PAGE_NUMBER)
_NUMBER_LINE = re.compile(rb"\n[ \t]*" + _PAGE_NUMBER)
_LONGEST_PAGE_NUMBER = 32  # bytes of an unfinished line that may yet prove to be one
_LONGEST_PAGE_BREAK = 4096  # bytes; more blank lines than this are not waited out
# These start with the last byte of any of _HYPHENS, which is quick to search for.
_BROKEN = re.compile(rb"[-\xad\x90][ \t]*(?:\r\n?|\n|(?=\f))[ \t]*")
_MAYBE_BROKEN = re.compile(rb"\n(?<=[-\xad\x90 \t]\n)")  # quicker still
_BROKEN_IN_LINE = re.compile(rb"[-\xad\x90][ \t]*\r\r?[ \t]*")
_SUFFIXES = frozenset(lexicon.SUFFIXES.split())
_COMPOUND_ENDS = frozenset(lexicon.COMPOUND_ENDS.split())
_UNFINISHED = tuple(f" {word}" for word in lexicon.LINKING.split())  # even before a capital
_HALF = 48  # bytes of a word that are looked at on each side of a break
_LETTERS = re.compile(r"[^\W\d_]*")


class Layout:
    """Finds the cuts, given a way to tell common words, and the corpus's words that have a hyphen."""

    def __init__(self, is_familiar: Callable[[str], bool], compounds: Collection[str]) -> None:
        self._is_familiar = is_familiar
        self._compounds = frozenset(compounds)

    def cuts_in_lines(self, text: bytes) -> list[Cut]:
        """For a sentence on each line, in which a carriage return stands for a line end of its own."""
        return self._mend(text, _BROKEN_IN_LINE, {}) if b"\r" in text else []

    def cuts(self, text: bytes, starts_line: bool) -> list[Cut]:
        """For running text."""
        has_feed = b"\f" in text
        paged = has_feed or _NUMBER_LINE.search(text)
        pages = {cut[0]: cut for cut in _page_breaks(text, starts_line)} if paged else {}
        broken = has_feed or b"\r" in text or _MAYBE_BROKEN.search(text)
        words = self._mend(text, _BROKEN, pages) if broken else []
        return sorted([*words, *pages.values()])

    def _mend(self, text: bytes, broken: re.Pattern[bytes], pages: dict[int, Cut]) -> list[Cut]:
        """The breaks inside words. One that takes in a page break removes it from `pages`."""
        cuts = []
        for found in broken.finditer(text):
            after, end = found.start() + 1, found.end()
            hyphen = next((mark for mark in _HYPHENS if text.endswith(mark, 0, after)), None)
            page = pages.get(after + len(found[0][1:].partition(b"\n")[0]))
            if hyphen is None or (page and page[2] != "\n"):
                continue
            start, end = after - len(hyphen), page[1] if page else end
            before = text[max(start - _HALF, 0) : start].decode(errors="ignore")
            following = text[end : end + _HALF].decode(errors="ignore")
            left, right = _letters(before[::-1])[::-1], _letters(following)
            if not (left and right):
                continue
            is_address = any(mark in before.split()[-1] for mark in ("://", "www.", "@"))
            in_compound = before.endswith("-" + left) or following.startswith(right + "-")
            if hyphen == _SOFT_HYPHEN or (not is_address and self._is_one_word(left, right, in_compound)):
                cuts.append((start, end, ""))
            elif (left[0].islower() or right[0].islower()) and right not in (
                "and",
                "or",
            ):  # pre- and post-war
                cuts.append((after, end, ""))
            else:
                continue
            if page:
                del pages[page[0]]
        return cuts

    def _is_one_word(self, left: str, right: str, in_compound: bool) -> bool:
        """Whether the hyphen between them was put there only to break the line."""
        if right[0].isupper() and not (left.isupper() and right.isupper()):
            return False
        left, right = left.lower(), right.lower()
        if len(left) == 1 or f"{left}-{right}" in self._compounds:
            return False
        both_words = right not in _SUFFIXES and self._is_familiar(left) and self._is_familiar(right)
        if self._is_familiar(left + right) and not (in_compound and both_words):
            return True
        return not (both_words or right in _COMPOUND_ENDS or right in ("and", "or"))


def _letters(text: str) -> str:
    found = _LETTERS.match(text)
    return found[0] if found else ""


def _page_breaks(text: bytes, starts_line: bool) -> Iterator[Cut]:
    """A form feed with the blank lines and page numbers around it, or a number alone that interrupts a sentence."""
    for found in _BETWEEN_LINES.finditer(b"\n" + text if starts_line else text):
        between = found[0]
        if len(between) < 3 and b"\f" not in between:
            continue
        start, end = max(found.start() - starts_line, 0), found.end() - starts_line
        line = text[max(start - _HALF, 0) : start].decode(errors="ignore").rstrip()
        before = line[-1:]
        after = text[end : end + 4].decode(errors="ignore")[:1]
        unfinished = before.islower() or before in (",", ";", "-", "\xad", "\u2010")
        if b"\f" in between:
            if all(b"\n" not in page.strip() for page in between.split(b"\f")):  # not a column of numbers
                yield start, end, "\n" if unfinished or (after.islower() and before not in ".?!") else "\f"
        elif _is_page_number(between) and (
            (unfinished and after.islower()) or (after.isalpha() and line.endswith(_UNFINISHED))
        ):
            yield start, end, "\n"


def _is_page_number(between: bytes) -> bool:
    """A bare number with no blank line beside it may be a word of the sentence."""
    number = between.strip()
    return bool(number) and b"\n" not in number and (between.count(b"\n") > 2 or b" " in number)


def settled(text: bytes, starts_line: bool) -> int:
    """How much of the start of a document is beyond the reach of any cut that its rest could bring."""
    start = max(len(text) - _LONGEST_PAGE_BREAK, 0)
    lead = starts_line and not start
    tail = b"\n" + text if lead else text[start:]
    size = len(text)
    for found in _BETWEEN_LINES.finditer(tail):
        if len(tail) - found.end() < _LONGEST_PAGE_NUMBER and (found.start() or not start):
            size = start + found.start() - lead + found[0].startswith(b"\n")
        else:
            size = len(text)
    line = text[max(size - _HALF, 0) : size]
    if line.rstrip().endswith(_HYPHENS):
        size -= len(line) - len(line.rstrip())
    return size
