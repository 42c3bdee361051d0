"""Documents: the prose of a file, or of each of its records."""

from __future__ import annotations

import itertools
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from headwise.errors import HeadwiseWarning, InputError, LimitError
from headwise.reading import records, sniffing
from headwise.reading.options import USUAL, Reading
from headwise.reading.records import MAX_FIELD_CHARACTERS
from headwise.reading.source import Files, Source, sources

BETWEEN_BLOCKS = "\n\n"


@dataclass(slots=True)
class Document:
    """The prose of a file, or of one of its records.

    Attributes
    ----------
    text : str
        The prose without its markup, with a blank line between blocks. Tokens' offsets point into it.
    file : str
        The file's name as it was given, or "-" for standard input.
    id : str or int or None
        The record's id, or its number from 1 if it has none. None for a whole file.
    line : int
        The line of the file on which it begins.
    fields : dict
        All of the record's fields. Empty for a whole file.
    """

    text: str
    file: str
    id: str | int | None = None
    line: int = 1
    fields: Mapping[str, Any] = field(default_factory=dict)


def read_documents(
    files: Files,
    *,
    input: str | None = None,
    text_field: str | None = None,
    id_field: str | None = None,
    encoding: str | None = None,
    skip_invalid: bool = False,
) -> Iterator[Document]:
    """Read text, web pages, Markdown, subtitles, CSV, TSV or JSON Lines, compressed or not.

    Parameters
    ----------
    files : path or iterable of paths
        Files or folders. "-" is standard input.
    input : str, optional
        The kind of the files, as `--input` names it. By default each one's name and content tell.
    text_field : str, optional
        The field of a record that holds its text: by default "text" in any case, or the only one with prose.
    id_field : str, optional
        The field that identifies a record: by default "id" in any case, or else the record's number.
    encoding : str, optional
        By default it is detected.
    skip_invalid : bool, default False
        Pass over malformed records, and warn once of how many there were.

    Yields
    ------
    Document
        One for each record, as it is read, and one for each other file.

    Raises
    ------
    InputError
        If a file is not text, a record is malformed, or the text field cannot be told.
    OSError
        If a file cannot be opened.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("reviews.csv").write_text('id,text\\nr1,"Cold, sadly."\\n', encoding="utf-8")
    >>> [(document.id, document.text) for document in read_documents("reviews.csv")]
    [('r1', 'Cold, sadly.')]
    """
    return documents_of(files, Reading(input, encoding, text_field, id_field, skip_invalid))


def documents_of(files: Files, reading: Reading = USUAL) -> Iterator[Document]:
    for source in sources(files, reading):
        yield from documents_in(source)


def documents_in(source: Source) -> Iterator[Document]:
    if source.kind.gives == "rows":
        yield from record_documents(source)
    elif source.kind.gives == "blocks":
        yield Document(BETWEEN_BLOCKS.join(text for _, text in blocks_of(source)), source.file)
    elif source.kind.name in ("text", "lines", "tokens"):
        yield Document("".join(source.pieces()), source.file)
    else:
        from headwise.reading.sentences import batches_of

        lines = (" ".join(batch.tokens(i)) for batch in batches_of(source) for i in range(len(batch)))
        yield Document(BETWEEN_BLOCKS.join(lines), source.file)


def blocks_of(source: Source) -> Iterator[tuple[int, str]]:
    """Each block of prose after its line. Entities may have brought accents that are not composed."""
    for line, text in source.kind.read(source):
        if text and not text.isspace():
            yield line, unicodedata.normalize("NFC", text)


def record_documents(source: Source) -> Iterator[Document]:
    sample, rows = records.sampled(source)
    if not sample:
        return
    text_field, id_field = records.text_field(sample, source), records.id_field(sample, source)
    warned, blanks, first_blank = False, 0, 0
    for row in rows:
        try:
            text = _text(row.fields, text_field)
        except InputError as error:
            source.reject(error, row.line)
            continue
        if not text.strip():
            blanks, first_blank = blanks + 1, first_blank or row.line
        elif sniffing.html_marks(text):
            from headwise.reading.formats.html import prose_of

            text = prose_of(text)
            if not warned:
                message = f"{source.shown} has HTML in its records, first on line {row.line}: it is left out"
                warnings.warn(message, HeadwiseWarning, stacklevel=2)
                warned = True
        id = records.record_id(row.fields, id_field, row.number)
        yield Document(unicodedata.normalize("NFC", text), row.file, id, row.line, row.fields)
    if blanks:
        message = f"{source.shown}: {text_field!r} is empty in {blanks:,} of its records, first on line {first_blank}"
        warnings.warn(message, HeadwiseWarning, stacklevel=2)


def _text(fields: Mapping[str, Any], name: str) -> str:
    if name not in fields:
        if (other := records.field_named(name, fields)) is None:
            raise InputError(f"this record has no field {name!r}: add it, or give --skip-invalid")
        name = other
    value = fields[name]
    if isinstance(value, list | dict):
        raise InputError(f"the field {name!r} holds a list or an object, not text: give --text-field another")
    text = "" if value is None else str(value)
    if len(text) > MAX_FIELD_CHARACTERS:
        raise LimitError(f"a field is over the limit of {MAX_FIELD_CHARACTERS:,} characters: break it up")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_labelled(
    files: Files, reading: Reading = USUAL, label_field: str | None = None, usual: Sequence[str] = ("label",)
) -> Iterator[tuple[Document, str]]:
    """Yield each record with its label: that of `label_field`, or else of the first field in `usual`."""
    for source in records.record_sources(files, reading):
        documents = record_documents(source)
        if (first := next(documents, None)) is None:
            continue
        names = list(first.fields)
        found = (name for wanted in usual if (name := records.field_named(wanted, names)) is not None)
        name = next(found, None) if label_field is None else None
        name = name or records.given_field(label_field or usual[0], names, "--label-field", source)
        for document in itertools.chain([first], documents):
            if (label := document.fields.get(name)) in (None, ""):
                source.reject(InputError(f"the field {name!r} is empty: give it a label"), document.line)
            else:
                yield document, str(label)
