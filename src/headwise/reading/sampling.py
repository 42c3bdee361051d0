"""Learning how to cut files from their own start, before they are read."""

from __future__ import annotations

import contextlib
import itertools
import warnings
from collections.abc import Iterable

from headwise.errors import InputError
from headwise.reading.documents import BETWEEN_BLOCKS, documents_in
from headwise.reading.options import Reading
from headwise.reading.source import Files, sources
from headwise.text.files import Peeked, expand, is_live, read_text
from headwise.text.tokenizer import Tokenizer
from headwise.text.tokenizer.learning import SAMPLE_CHARACTERS, conventions_of_text


def fitted_tokenizer(files: Files, reading: Reading) -> tuple[Tokenizer, list[str]]:
    """A tokenizer for the language of these files of raw text, and what to read in place of them."""
    names = expand(files)
    sample: list[str] = []
    for index, name in enumerate(names):
        wanted = SAMPLE_CHARACTERS - sum(map(len, sample))
        if wanted <= 0:
            break
        if name == "-" or is_live(name):  # What is taken from a pipe must be put back.
            pieces = read_text(name, reading.encoding)
            head = _start_of(pieces, wanted)
            names[index], name = _replayed(name, head, pieces), _replayed(name, head, ())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The reading proper gives them.
            sample.append(_prose(name, reading, wanted))
    conventions = conventions_of_text(BETWEEN_BLOCKS.join(sample))
    return Tokenizer(conventions=conventions).with_abbreviations(reading.abbreviations), names


def _prose(name: str, reading: Reading, wanted: int) -> str:
    parts: list[str] = []
    with contextlib.suppress(InputError):  # Likewise its errors, of which a pipe cut short may add one.
        for source in sources([name], reading):
            if source.kind.name in ("text", "lines", "tokens"):
                return _start_of(source.pieces(), wanted)
            for document in documents_in(source):
                parts.append(document.text)
                if (wanted := wanted - len(document.text)) <= 0:
                    break
    return BETWEEN_BLOCKS.join(parts)


def _start_of(pieces: Iterable[str], wanted: int) -> str:
    taken = []
    for piece in pieces:
        taken.append(piece)
        if (wanted := wanted - len(piece)) <= 0:
            break
    return "".join(taken)


def _replayed(name: str, head: str, rest: Iterable[str]) -> Peeked:
    source = Peeked(name)
    source.head, source.pieces = head, itertools.chain([head] if head else [], rest)
    return source
