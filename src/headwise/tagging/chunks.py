"""Chunks, and the labels that mark them token by token."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from headwise.errors import InputError

_LABEL = re.compile(r"O|[BIESLU](-.+)?")


class Chunk(NamedTuple):
    """A flat phrase.

    Attributes
    ----------
    label : str
        Its type, such as "NP".
    start, end : int
        Its tokens are ``tokens[start:end]``.
    """

    label: str
    start: int
    end: int


def is_chunk_label(label: str) -> bool:
    return _LABEL.fullmatch(label) is not None


def decode_chunks(labels: Sequence[str]) -> list[Chunk]:
    """Read IOB1, IOB2, IOBES or BILOU labels as CoNLL's scorer does: a stray I starts a chunk."""
    chunks: list[Chunk] = []
    is_open = False
    for index, label in enumerate(labels):
        if not is_chunk_label(label):
            raise InputError(f"{label[:40]!r} is not a chunk label: write B-NAME, I-NAME or O")
        mark, name = label[0], label[2:]
        if is_open and mark in "IEL" and chunks[-1].label == name:
            chunks[-1] = Chunk(name, chunks[-1].start, index + 1)
        elif mark != "O":
            chunks.append(Chunk(name, index, index + 1))
        is_open = mark in "BI"
    return chunks


def encode_chunks(chunks: Iterable[Chunk], length: int, *, ends: bool = False) -> list[str]:
    """IOB2 labels; or with `ends` IOBES, which also marks last tokens and chunks of one token."""
    labels = ["O"] * length
    for name, start, end in chunks:
        marks = ["B", *"I" * (end - start - 1)]
        if ends:
            marks[-1] = "E" if len(marks) > 1 else "S"
        labels[start:end] = [f"{mark}-{name}" if name else mark for mark in marks]
    return labels
