"""The usual file of word classes: a bit string, a word and a count on each line, with tabs between."""

from __future__ import annotations

import re
from collections.abc import Mapping

from headwise.errors import InputError
from headwise.storage import StrPath, atomic_write
from headwise.text.files import read_lines, source_name

_BITS = re.compile("[01]+")
_SPACES = re.compile("[ \t]+")


def read_classes(path: StrPath, *, encoding: str | None = None) -> dict[str, str]:
    """Map each word to its bit string, with the commonest words first if the file has counts.

    The count may be missing, spaces may stand for the tabs, and the word may come before the bits.

    Parameters
    ----------
    path : path
        Lines of a bit string, a word and a count.
    encoding : str, optional
        By default it is detected.

    Returns
    -------
    dict of str to str

    Raises
    ------
    InputError
        If the file is empty, a line is malformed, or a word has two classes.
    """
    source = source_name(path)
    rows = [
        (number, [field.strip(" ") for field in line.split("\t")] if "\t" in line else _SPACES.split(line))
        for number, text in enumerate(read_lines(path, encoding), 1)
        if (line := text.strip(" \t"))
    ]
    if not rows:
        raise InputError("this file holds no word classes: write one with `headwise train classes`", source)
    fits = [sum(len(row) > 1 and bool(_BITS.fullmatch(row[side])) for _, row in rows) for side in (0, 1)]
    side = int(fits[1] > fits[0])
    classes: dict[str, str] = {}
    counts: dict[str, int] = {}
    for number, row in rows:
        counted = len(row) == 3 and row[2].isdecimal() and len(row[2]) < 20
        if not (len(row) == 2 or counted) or not _BITS.fullmatch(row[side]) or not row[1 - side]:
            raise InputError(
                "expected a bit string, a word and perhaps a count, as in `0110 cat 52`", source, number
            )
        bits, word = row[side], row[1 - side]
        if classes.setdefault(word, bits) != bits:
            raise InputError(f"{word!r} already has another class: keep one line for it", source, number)
        counts[word] = int(row[2]) if counted else 0
    return {word: classes[word] for word in sorted(classes, key=lambda word: -counts[word])}


def write_classes(path: StrPath, classes: Mapping[str, str], counts: Mapping[str, int] | None = None) -> None:
    """Write classes atomically, in the order of the tree. Without `counts` there is no third column.

    Parameters
    ----------
    path : path
        The file to write.
    classes : mapping of str to str
        Each word's bit string.
    counts : mapping of str to int, optional
        How often each word occurs.

    Raises
    ------
    InputError
        If a class is not a bit string, or a word holds a tab or a line end.
    """
    with atomic_write(path) as stream:
        stream.write(format_classes(classes, counts))


def format_classes(classes: Mapping[str, str], counts: Mapping[str, int] | None) -> bytes:
    check_classes(classes)
    lines = []
    for word in sorted(classes, key=classes.__getitem__):
        if not word or word != word.strip(" ") or re.search("[\t\n\r\ud800-\udfff]", word):
            raise InputError(f"the word {word!r} cannot stand in a file of classes: rename or remove it")
        count = "" if counts is None else f"\t{counts.get(word, 0)}"
        lines.append(f"{classes[word]}\t{word}{count}\n")
    return "".join(lines).encode()


def check_classes(classes: Mapping[str, str]) -> None:
    for word, bits in classes.items():
        if not isinstance(bits, str) or not _BITS.fullmatch(bits):
            raise InputError(f"the class of {word!r} is {bits!r}: give a string of 0s and 1s")
